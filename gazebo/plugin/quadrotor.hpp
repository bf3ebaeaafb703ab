// Four rotors and their flight controller. They move a Gazebo body by force and torque alone.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <gazebo/physics/Link.hh>

namespace bubblenet {

using Vector = ignition::math::Vector3d;

struct Setpoint {
  bool is_armed = false;
  double time = 0, yaw = 0;
  Vector position, velocity, acceleration;
};

class Quadrotor {
 public:
  explicit Quadrotor(gazebo::physics::LinkPtr link) : body(std::move(link)) {}

  const gazebo::physics::LinkPtr body;
  Setpoint setpoint;

  void Step(double now, double step) {
    const auto wanted = setpoint.is_armed ? Control(now) : Thrusts{};
    for (std::size_t i = 0; i < kRotors.size(); ++i) {
      thrusts_[i] += (std::clamp(wanted[i], 0.0, kMaxThrust) - thrusts_[i]) * step / kMotorLag;
      const Rotor& rotor = kRotors[i];
      body->AddRelativeForce({0, 0, thrusts_[i]});
      body->AddRelativeTorque(Vector(rotor.y * kArm, -rotor.x * kArm, rotor.spin * kYawLever) * thrusts_[i]);
    }
    // The controller does not know of the drag, nor of the motors' lag.
    body->AddForce(-kDrag * body->WorldLinearVel());
  }

 private:
  using Thrusts = std::array<double, 4>;

  struct Rotor {
    double x, y, spin;
  };
  static constexpr std::array<Rotor, 4> kRotors{{{1, 1, 1}, {-1, 1, -1}, {-1, -1, 1}, {1, -1, -1}}};

  static constexpr double kGravity = 9.81;
  static constexpr double kArm = 0.14;       // m from the centre, along each of x and y
  static constexpr double kMaxThrust = 9;    // N, of one rotor
  static constexpr double kYawLever = 0.02;  // N m of reaction for each N of thrust
  static constexpr double kMotorLag = 0.02;  // s
  static constexpr double kDrag = 0.1;       // N for each m/s

  static constexpr double kPositionGain = 12, kVelocityGain = 5.5;
  static constexpr double kTiltGain = 400, kTiltRateGain = 32;
  static constexpr double kYawGain = 6, kYawRateGain = 5;
  static constexpr double kMaxTiltTangent = 1.5;
  // Yaw is weak, and must not use up the thrust that holds the vehicle on its way.
  static constexpr double kMaxYawTorque = 0.06;

  Thrusts Control(double now) const {
    const auto pose = body->WorldPose();
    const auto inertial = body->GetInertial();
    const double age = now - setpoint.time;
    const Vector velocity = setpoint.velocity + setpoint.acceleration * age;
    const Vector position = setpoint.position + (setpoint.velocity + velocity) * (age / 2);

    Vector lift = setpoint.acceleration + Vector(0, 0, kGravity) + kPositionGain * (position - pose.Pos()) +
                  kVelocityGain * (velocity - body->WorldLinearVel());
    lift.Z(std::max(lift.Z(), 0.1 * kGravity));
    const double excess = std::max(1.0, std::hypot(lift.X(), lift.Y()) / (kMaxTiltTangent * lift.Z()));
    lift = pose.Rot().RotateVectorReverse({lift.X() / excess, lift.Y() / excess, lift.Z()});

    const Vector tilt = Vector::UnitZ.Cross(lift.Normalized()), rate = body->RelativeAngularVel();
    const Vector torque = inertial->PrincipalMoments() * (kTiltGain * tilt - kTiltRateGain * rate);
    const double turn = std::remainder(setpoint.yaw - pose.Rot().Yaw(), 2 * M_PI);
    const double yaw_torque = std::clamp(inertial->IZZ() * (kYawGain * turn - kYawRateGain * rate.Z()),
                                         -kMaxYawTorque, kMaxYawTorque);

    Thrusts thrusts;
    std::transform(kRotors.begin(), kRotors.end(), thrusts.begin(), [&](const Rotor& rotor) {
      const double tilting = (rotor.y * torque.X() - rotor.x * torque.Y()) / kArm;
      return (inertial->Mass() * lift.Z() + tilting + rotor.spin * yaw_torque / kYawLever) / 4;
    });
    return thrusts;
  }

  Thrusts thrusts_{};
};

}  // namespace bubblenet
