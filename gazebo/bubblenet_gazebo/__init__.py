"""The link between ROS and Gazebo."""
