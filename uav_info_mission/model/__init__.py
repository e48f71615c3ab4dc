"""What a mission is: scenario, link, airspace, plan and verification."""
