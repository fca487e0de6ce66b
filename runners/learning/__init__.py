"""The simulator as a PettingZoo environment, for reinforcement learning."""
