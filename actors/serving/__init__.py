"""The channels between hubs that run as processes of their own, without Ray."""
