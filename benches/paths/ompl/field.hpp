// A collision check for OMPL: a distance field for open space, and exact cubes near surfaces.
// Lengths are in cells.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

using Point = Eigen::Array3d;
using Index = Eigen::Array3i;

class Field {
 public:
  explicit Field(const Index& cells)
      : cells_(cells), words_((cells.x() + 63) / 64), solid_(size_t(words_) * cells.y() * cells.z()),
        distance_(size_t((cells + 1).cast<int64_t>().prod()), 1e12f) {}

  void addBox(const Index& min, const Index& max) {
    for (int z = min.z(); z <= max.z(); ++z)
      for (int y = min.y(); y <= max.y(); ++y)
        for (int x = min.x(); x <= max.x(); ++x) {
          distance_[corner({x, y, z})] = 0;
          if (x < max.x() && y < max.y() && z < max.z()) solid_[row(y, z) + x / 64] |= uint64_t(1) << x % 64;
        }
  }

  // The point of a cube nearest to a cell corner is a cell corner, so the field is exact there.
  void transform() {
    for (int axis = 0; axis < 3; ++axis) {
      const int u = (axis + 1) % 3, v = (axis + 2) % 3;
      Index step = Index::Zero(), first = Index::Zero();
      step[axis] = 1;
      for (first[v] = 0; first[v] <= cells_[v]; ++first[v])
        for (first[u] = 0; first[u] <= cells_[u]; ++first[u]) envelope(corner(first), corner(step), cells_[axis] + 1);
    }
    for (float& value : distance_) value = std::sqrt(value);
  }

  bool clear(const Point& a, const Point& b, double radius) const {
    const double length = (b - a).matrix().norm();
    const Point direction = length > 0 ? Point((b - a) / length) : Point::Zero();
    for (double flown = 0; flown <= length;) {
      const Point point = a + direction * flown;
      const Index nearest = (point + 0.5).cast<int>().max(0).min(cells_);
      const double value = distance_[corner(nearest)], error = (point - nearest.cast<double>()).matrix().norm();
      if (value + error < radius) return false;
      const double room = value - error - radius - 1e-4;
      if (room < 0.3 && room < length - flown &&
          !clearOfCubes(point, a + direction * std::min(flown + kExactStep, length), radius))
        return false;
      flown += room < 0.3 ? kExactStep : room;
    }
    return true;
  }

 private:
  static constexpr double kExactStep = 1.5;

  size_t corner(const Index& at) const { return (size_t(at.z()) * (cells_.y() + 1) + at.y()) * (cells_.x() + 1) + at.x(); }
  size_t row(int y, int z) const { return (size_t(z) * cells_.y() + y) * words_; }

  // The lower envelope of the parabolas rooted at one line's values.
  void envelope(size_t first, size_t stride, int count) {
    roots_.clear();
    for (int at = 0; at < count; ++at) {
      Root root{at, distance_[first + at * stride], -1e30};
      for (; !roots_.empty(); roots_.pop_back()) {
        const Root& last = roots_.back();
        root.from = (root.height - last.height) / (2.0 * (at - last.at)) + (at + last.at) / 2.0;
        if (root.from > last.from) break;
      }
      roots_.push_back(root);
    }
    for (int at = count - 1; at >= 0; --at) {
      while (roots_.back().from > at) roots_.pop_back();
      distance_[first + at * stride] = float(roots_.back().height + std::pow(at - roots_.back().at, 2));
    }
  }

  bool clearOfCubes(const Point& a, const Point& b, double radius) const {
    const Index min = (a.min(b) - radius).floor().cast<int>().max(0);
    const Index max = (a.max(b) + radius).floor().cast<int>().min(cells_ - 1);
    for (int z = min.z(); z <= max.z(); ++z)
      for (int y = min.y(); y <= max.y(); ++y)
        for (int word = min.x() / 64; word <= max.x() / 64; ++word) {
          uint64_t bits = solid_[row(y, z) + word] & ~uint64_t(0) << std::max(min.x() - 64 * word, 0);
          for (bits &= ~uint64_t(0) >> std::max(64 * word + 63 - max.x(), 0); bits; bits &= bits - 1)
            if (touches(a - Point(64 * word + __builtin_ctzll(bits), y, z), b - a, radius)) return false;
        }
    return true;
  }

  // Against the unit cube. The slope of the squared distance is linear between face planes.
  static bool touches(const Point& start, const Point& step, double radius) {
    if (((start.min(start + step) - 1).max(-start.max(start + step))).max(0).square().sum() >= radius * radius) return false;
    const auto offset = [&](double t) -> Point { return start + step * t - (start + step * t).max(0).min(1); };
    const auto slope = [&](double t) { return (offset(t) * step).sum(); };
    double low = 0, high = 1;
    for (int plane = 0; plane < 6; ++plane) {
      const double t = (plane % 2 - start[plane / 2]) / step[plane / 2];
      if (low < t && t < high) (slope(t) < 0 ? low : high) = t;
    }
    const double t = slope(low) >= 0 ? low : slope(high) <= 0 ? high : low + (high - low) * slope(low) / (slope(low) - slope(high));
    return offset(t).square().sum() < radius * radius;
  }

  struct Root {
    int at;
    double height, from;
  };

  Index cells_;
  int words_;
  std::vector<uint64_t> solid_;
  std::vector<float> distance_;
  std::vector<Root> roots_;
};
