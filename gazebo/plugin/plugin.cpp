// Flies a world's quadrotors in lockstep with the program that started Gazebo.
//
// Standard input is a socket. Once a period the plugin writes a report to it and waits for orders,
// so a slow machine slows the simulation and changes nothing in it. Each is a list of lines.
//
//   report  state VEHICLE POSITION QUATERNION VELOCITY ANGULAR_VELOCITY   (rates in the body's frame)
//           contact VEHICLE MODEL POSITION                                (in any step of the period)
//           time SECONDS NANOSECONDS                                      (last)
//   orders  fly VEHICLE POSITION VELOCITY ACCELERATION YAW
//           insert SDF
//           remove MODEL
//           go                                                            (last)

#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>
#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/Collision.hh>
#include <gazebo/physics/ContactManager.hh>
#include <gazebo/physics/Model.hh>
#include <gazebo/physics/PhysicsEngine.hh>
#include <gazebo/physics/World.hh>
#include <iostream>
#include <map>
#include <sstream>

#include "quadrotor.hpp"

namespace bubblenet {
namespace {

// Gazebo's own way of printing vectors depends on its version.
std::string Words(std::initializer_list<double> values) {
  std::ostringstream text;
  text.precision(12);
  for (const double value : values) text << ' ' << value;
  return text.str();
}

std::string Words(const Vector& vector) { return Words({vector.X(), vector.Y(), vector.Z()}); }

// With the other end gone there is nothing left to simulate for, and nothing to save.
[[noreturn]] void Leave() { std::_Exit(EXIT_SUCCESS); }

void Send(const std::string& text) {
  for (std::size_t done = 0; done < text.size();) {
    const ssize_t sent = send(STDIN_FILENO, text.data() + done, text.size() - done, MSG_NOSIGNAL);
    if (sent < 0) Leave();
    done += sent;
  }
}

}  // namespace

class Lockstep : public gazebo::WorldPlugin {
 public:
  void Load(gazebo::physics::WorldPtr world, sdf::ElementPtr settings) override {
    world_ = world;
    step_ = world->Physics()->GetMaxStepSize();
    steps_a_period_ = std::lround(settings->Get<double>("period") / step_);
    std::istringstream names(settings->Get<std::string>("vehicles"));
    for (std::string name; names >> name;) vehicles_.emplace(name, world->ModelByName(name)->GetLink("body"));
    world->Physics()->GetContactManager()->SetNeverDropContacts(true);

    using gazebo::event::Events;
    on_step_ = Events::ConnectWorldUpdateBegin([this](const auto&) { Step(); });
    on_model_ = Events::ConnectAddEntity([this](const auto&) {
      if (inserting_ > 0 && --inserting_ == 0) world_->SetPaused(false);
    });
  }

 private:
  void Step() {
    // Gazebo has moved its clock on already, but not the bodies.
    const auto time = world_->SimTime() - gazebo::common::Time(step_);
    NoteContacts();
    if (steps_++ % steps_a_period_ == 0) {
      Report(time);
      Obey(time.Double());
    }
    for (auto& [name, vehicle] : vehicles_) vehicle.Step(time.Double(), step_);
  }

  void NoteContacts() {
    const auto* manager = world_->Physics()->GetContactManager();
    for (unsigned index = 0; index < manager->GetContactCount(); ++index) {
      const auto* contact = manager->GetContact(index);
      if (contact->count == 0) continue;
      const auto a = contact->collision1->GetModel()->GetName(), b = contact->collision2->GetModel()->GetName();
      if (vehicles_.count(a)) contacts_.emplace(a + ' ' + b, contact->positions[0]);
      if (vehicles_.count(b)) contacts_.emplace(b + ' ' + a, contact->positions[0]);
    }
  }

  void Report(const gazebo::common::Time& time) {
    std::ostringstream report;
    for (const auto& [name, vehicle] : vehicles_) {
      const auto pose = vehicle.body->WorldPose();
      const auto& turn = pose.Rot();
      report << "state " << name << Words(pose.Pos()) << Words({turn.X(), turn.Y(), turn.Z(), turn.W()})
             << Words(vehicle.body->RelativeLinearVel()) << Words(vehicle.body->RelativeAngularVel()) << '\n';
    }
    for (const auto& [pair, position] : contacts_) report << "contact " << pair << Words(position) << '\n';
    contacts_.clear();
    report << "time " << time.sec << ' ' << time.nsec << '\n';
    Send(report.str());
  }

  void Obey(double now) {
    for (std::string line; std::getline(std::cin, line);) {
      std::istringstream words(line);
      std::string order, name;
      words >> order;
      if (order == "go") return;
      if (order == "fly" && words >> name) {
        Setpoint& setpoint = vehicles_.at(name).setpoint;
        words >> setpoint.position >> setpoint.velocity >> setpoint.acceleration >> setpoint.yaw;
        setpoint.time = now;
        setpoint.is_armed = true;
      } else if (order == "remove" && words >> name) {
        world_->RemoveModel(name);
      } else if (order == "insert") {
        // Gazebo inserts models when the wall clock says so. Simulated time waits for that.
        ++inserting_;
        world_->SetPaused(true);
        world_->InsertModelString(line.substr(order.size() + 1));
      }
    }
    Leave();
  }

  gazebo::physics::WorldPtr world_;
  gazebo::event::ConnectionPtr on_step_, on_model_;
  std::map<std::string, Quadrotor> vehicles_;
  std::map<std::string, Vector> contacts_;
  double step_ = 0;
  long steps_ = 0, steps_a_period_ = 1, inserting_ = 0;
};

GZ_REGISTER_WORLD_PLUGIN(Lockstep)

}  // namespace bubblenet
