//! Certified UAV paths, trajectories and radio relay placement.
