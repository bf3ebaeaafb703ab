<launch>
  <arg name="params" default="$(find-pkg-share bubblenet)/config/planner.yaml" description="Parameter file"/>
  <arg name="namespace" default="/" description="Namespace of the node, its topics and its services"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="bubblenet" exec="bubblenet-planner" namespace="$(var namespace)" output="screen">
    <param from="$(var params)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
