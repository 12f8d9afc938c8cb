//! How much one file may cost.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Limits on one file with everything inside it. Sizes are in bytes.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    pub size: u64,
    /// For the worker, and separately for each helper program.
    pub memory: u64,
    /// For one step, such as a page or an attachment. A long scan thus gets more time than a short one.
    pub step_time: Duration,
    pub total_time: Duration,
    pub depth: usize,
    pub parts: usize,
    pub unpacked_part: u64,
    pub unpacked_total: u64,
    pub text: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            size: 2 << 30,
            memory: 6 << 30,
            step_time: Duration::from_secs(10 * 60),
            total_time: Duration::from_secs(6 * 60 * 60),
            depth: 32,
            parts: 1_000_000,
            unpacked_part: 1 << 30,
            unpacked_total: 8 << 30,
            text: 256 << 20,
        }
    }
}
