"""Upper bounds on what any policy can earn, from knowing every truck beforehand."""
