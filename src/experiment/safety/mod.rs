//! The swaying scene and obstacle avoidance.
