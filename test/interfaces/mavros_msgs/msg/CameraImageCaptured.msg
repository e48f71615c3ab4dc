std_msgs/Header header
geometry_msgs/Quaternion orientation
geographic_msgs/GeoPoint geo
float32 relative_alt
int32 image_index
int8 capture_result
string file_url
