<launch>
  <arg name="rerun" default="" description="A .rrd file, or a viewer such as rerun+http://127.0.0.1:9876/proxy"/>
  <arg name="mission" default="true" description="Fly the example mission"/>
  <arg name="rviz" default="false" description="Open RViz"/>

  <node pkg="bubblenet" exec="bubblenet-planner" output="screen">
    <param from="$(find-pkg-share bubblenet)/config/demo.yaml"/>
    <param name="rerun" value="$(var rerun)" type="str"/>
  </node>
  <node pkg="bubblenet" exec="bubblenet-sim" output="screen"/>
  <node pkg="bubblenet" exec="mission.py" output="screen" if="$(var mission)"/>
  <node pkg="rviz2" exec="rviz2" args="-d $(find-pkg-share bubblenet)/config/bubblenet.rviz" if="$(var rviz)"/>
</launch>
