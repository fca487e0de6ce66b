"""The study of Johansson et al., section VI, with each of its claims put to the test."""
