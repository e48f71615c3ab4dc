"""An operator's node: it listens to topics, publishes lists and calls services."""

import contextlib
import json

from rclpy.node import Node
from rigs import eventually
from std_msgs.msg import String
from std_srvs.srv import Trigger

from uav_info_mission.ros.messages import qos
from uav_info_mission.ros.runtime import spinning


class Ground(Node):
    def hear(self, topic, kind=String, latched=True):
        """A list that grows; JSON is decoded."""
        heard = []

        def keep(message):
            text = message.data if kind is String else None
            heard.append(message if text is None else json.loads(text) if text[0] == "{" else text)

        self.create_subscription(kind, topic, keep, qos(5000, latched=latched))
        return heard

    def speaker(self, topic, kind=String, latched=False):
        publisher = self.create_publisher(kind, topic, qos(10, latched=latched))
        eventually(lambda: latched or publisher.get_subscription_count())
        return lambda data: publisher.publish(kind(data=data))

    def call(self, service, kind=Trigger, **fields):
        client = self.create_client(kind, service)
        assert client.wait_for_service(30)
        answer = client.call_async(kind.Request(**fields))
        eventually(answer.done)
        return answer.result()


@contextlib.contextmanager
def ground_station():
    ground = Ground("ground")
    with spinning(ground):
        yield ground
