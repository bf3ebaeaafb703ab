//! Whale optimisers, baselines, test problems and statistics under one driver.
