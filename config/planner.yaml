/**:
  ros__parameters:
    frame: map
