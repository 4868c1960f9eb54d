<?xml version="1.0"?>
<!-- A made-up six-joint arm with a touch probe. MuJoCo and palpate both read this file. -->
<robot name="arm">
  <mujoco><compiler fusestatic="false"/></mujoco>

  <link name="base">
    <collision name="base"><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.075" length="0.08"/></geometry></collision>
  </link>

  <joint name="waist" type="revolute">
    <parent link="base"/><child link="turret"/><origin xyz="0 0 0.082"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" effort="150" velocity="3"/>
  </joint>
  <link name="turret">
    <collision name="turret"><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.05" length="0.08"/></geometry></collision>
    <collision name="shoulder"><origin xyz="0 0 0.09" rpy="1.5708 0 0"/><geometry><cylinder radius="0.052" length="0.12"/></geometry></collision>
  </link>

  <joint name="shoulder" type="revolute">
    <parent link="turret"/><child link="upper_arm"/><origin xyz="0 0 0.09"/><axis xyz="0 1 0"/>
    <limit lower="-1.7" upper="1.7" effort="150" velocity="3"/>
  </joint>
  <link name="upper_arm">
    <collision name="upper_arm"><origin xyz="0 0 0.15"/><geometry><cylinder radius="0.034" length="0.3"/></geometry></collision>
    <collision name="elbow"><origin xyz="0 0 0.3" rpy="1.5708 0 0"/><geometry><cylinder radius="0.043" length="0.095"/></geometry></collision>
  </link>

  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="0 0 0.3"/><axis xyz="0 1 0"/>
    <limit lower="0.6" upper="2.5" effort="100" velocity="3"/>
  </joint>
  <link name="forearm">
    <collision name="forearm"><origin xyz="0 0 0.07"/><geometry><cylinder radius="0.031" length="0.14"/></geometry></collision>
  </link>

  <joint name="forearm_roll" type="revolute">
    <parent link="forearm"/><child link="sleeve"/><origin xyz="0 0 0.14"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" effort="50" velocity="3"/>
  </joint>
  <link name="sleeve">
    <collision name="sleeve"><origin xyz="0 0 0.08"/><geometry><cylinder radius="0.024" length="0.16"/></geometry></collision>
    <collision name="wrist"><origin xyz="0 0 0.16" rpy="1.5708 0 0"/><geometry><cylinder radius="0.031" length="0.068"/></geometry></collision>
  </link>

  <joint name="wrist" type="revolute">
    <parent link="sleeve"/><child link="flange"/><origin xyz="0 0 0.16"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="50" velocity="3"/>
  </joint>
  <link name="flange">
    <collision name="flange"><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.022" length="0.05"/></geometry></collision>
  </link>

  <joint name="flange_roll" type="revolute">
    <parent link="flange"/><child link="probe"/><origin xyz="0 0 0.05"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" effort="50" velocity="3"/>
  </joint>
  <link name="probe">
    <collision name="body"><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.016" length="0.05"/></geometry></collision>
    <collision name="stem"><origin xyz="0 0 0.07"/><geometry><cylinder radius="0.0015" length="0.04"/></geometry></collision>
    <collision name="ball"><origin xyz="0 0 0.09"/><geometry><sphere radius="0.003"/></geometry></collision>
  </link>
</robot>
