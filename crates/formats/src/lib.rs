//! Scenario, map and mission files for bubblenet.
