"""Drive times: the vehicle profile, the turn graph, snapping and the router."""
