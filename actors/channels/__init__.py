"""The ZeroMQ channels between hubs: what a frame holds, and the sockets that carry it."""
