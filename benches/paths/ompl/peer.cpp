// Runs OMPL's planners on a grid. Lengths are in cells, and times are processor time.
//
// In:  "X Y Z dimensions radius boxes", each box's two corners, then any number of
//      "planner seconds start goal".
// Out: the preparation's milliseconds, then for each query "milliseconds x y z x y z ...".
#include <ompl/base/objectives/PathLengthOptimizationObjective.h>
#include <ompl/base/spaces/RealVectorStateSpace.h>
#include <ompl/geometric/SimpleSetup.h>
#include <ompl/geometric/planners/informedtrees/ABITstar.h>
#include <ompl/geometric/planners/informedtrees/BITstar.h>
#include <ompl/geometric/planners/rrt/InformedRRTstar.h>
#include <ompl/geometric/planners/rrt/RRTConnect.h>

#include <chrono>
#include <ctime>
#include <iostream>

#include "field.hpp"

namespace ob = ompl::base;
namespace og = ompl::geometric;

struct Problem {
  Index cells;
  int dimensions;
  double radius;

  Point point(const ob::State* state) const {
    const double* values = state->as<ob::RealVectorStateSpace::StateType>()->values;
    return {values[0], values[1], dimensions == 3 ? values[2] : 0.5};
  }
};

struct Sweeper : ob::MotionValidator {
  Sweeper(const ob::SpaceInformationPtr& space, const Problem& problem, const Field& field)
      : MotionValidator(space), problem(problem), field(field) {}

  bool checkMotion(const ob::State* a, const ob::State* b) const override {
    return field.clear(problem.point(a), problem.point(b), problem.radius);
  }

  bool checkMotion(const ob::State* a, const ob::State* b, std::pair<ob::State*, double>& lastValid) const override {
    if (checkMotion(a, b)) return true;
    if (lastValid.first) si_->copyState(lastValid.first, a);
    lastValid.second = 0;
    return false;
  }

  const Problem& problem;
  const Field& field;
};

double processorSeconds() { return double(std::clock()) / CLOCKS_PER_SEC; }

// Asks for the processor time, a system call, only once the wall clock says that it may be up.
ob::PlannerTerminationCondition after(double seconds) {
  using Wall = std::chrono::steady_clock;
  return ob::PlannerTerminationCondition([end = processorSeconds() + seconds, next = Wall::now()]() mutable {
    if (Wall::now() < next) return false;
    const double left = end - processorSeconds();
    next = Wall::now() + std::chrono::nanoseconds(int64_t(left * 1e9));
    return left <= 0;
  });
}

ob::PlannerPtr plannerNamed(const std::string& name, const ob::SpaceInformationPtr& space) {
  if (name == "BIT*") return std::make_shared<og::BITstar>(space);
  if (name == "ABIT*") return std::make_shared<og::ABITstar>(space);
  if (name == "InformedRRT*") return std::make_shared<og::InformedRRTstar>(space);
  if (name == "RRTConnect") return std::make_shared<og::RRTConnect>(space);
  throw std::invalid_argument("unknown planner " + name);
}

void answer(const Problem& problem, const Field& field, const std::string& name, double seconds, const Point (&ends)[2]) {
  auto space = std::make_shared<ob::RealVectorStateSpace>();
  for (int axis = 0; axis < problem.dimensions; ++axis) space->addDimension(0, problem.cells[axis]);
  og::SimpleSetup setup(space);
  const auto& information = setup.getSpaceInformation();
  setup.setStateValidityChecker([&](const ob::State* state) {
    return space->satisfiesBounds(state) && field.clear(problem.point(state), problem.point(state), problem.radius);
  });
  information->setMotionValidator(std::make_shared<Sweeper>(information, problem, field));
  ob::ScopedState<> start(space), goal(space);
  for (int axis = 0; axis < problem.dimensions; ++axis) start[axis] = ends[0][axis], goal[axis] = ends[1][axis];
  setup.setStartAndGoalStates(start, goal);
  setup.setOptimizationObjective(std::make_shared<ob::PathLengthOptimizationObjective>(information));
  setup.setPlanner(plannerNamed(name, information));
  setup.setup();

  const double began = processorSeconds();
  std::vector<Point> way;
  if (setup.solve(after(seconds)) == ob::PlannerStatus::EXACT_SOLUTION) {
    // Simplifying now and then lengthens a path or breaks it; OMPL gets the better of the two.
    og::PathGeometric found = setup.getSolutionPath(), simple = found;
    setup.getPathSimplifier()->simplifyMax(simple);
    for (const ob::State* state : (simple.check() && simple.length() < found.length() ? simple : found).getStates())
      way.push_back(problem.point(state));
  }
  std::cout << (processorSeconds() - began) * 1e3;
  for (const Point& point : way) std::cout << ' ' << point.x() << ' ' << point.y() << ' ' << point.z();
  std::cout << std::endl;
}

template <typename Triple>
Triple read() {
  Triple triple;
  std::cin >> triple.x() >> triple.y() >> triple.z();
  return triple;
}

int main() {
  ompl::msg::setLogLevel(ompl::msg::LOG_NONE);
  ompl::RNG::setSeed(1);
  std::cout.precision(17);
  Problem problem{read<Index>(), 0, 0};
  size_t count = 0;
  std::cin >> problem.dimensions >> problem.radius >> count;
  std::vector<Index> corners(2 * count);
  std::generate(corners.begin(), corners.end(), read<Index>);

  const double began = processorSeconds();
  Field field(problem.cells);
  for (size_t box = 0; box < count; ++box) field.addBox(corners[2 * box], corners[2 * box + 1]);
  field.transform();
  std::cout << (processorSeconds() - began) * 1e3 << std::endl;

  std::string name;
  for (double seconds; std::cin >> name >> seconds;) answer(problem, field, name, seconds, {read<Point>(), read<Point>()});
}
