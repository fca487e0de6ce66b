"""One hub, told of its trucks from outside. It has no end, where an episode has."""
