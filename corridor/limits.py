"""The sizes past which input is refused, before anything is allocated for it."""

MAX_SCENARIO_BYTES = 100_000_000  # room for a stored network of MAX_FLOWS flows
MAX_POLICY_BYTES = 5_000_000
MAX_HUBS = 500
MAX_PLACES = 2_000
MAX_ROADS = 6_000
MAX_FLOWS = 300_000
MAX_ROAD_STEPS = 50_000_000  # roads x steps: what one episode of a network holds in memory
MAX_LEGS_PER_EPISODE = 50_000_000  # the mean, of all trucks on all roads of a network
MAX_HOURS = 31 * 24
MAX_STEPS = 250_000
MAX_TRUCKS_PER_HOUR = 20_000
MAX_TRUCKS_PER_STEP = 500  # the mean flow through a hub
MAX_TRUCKS_PER_EPISODE = 2_000_000  # the mean flow through a hub
MAX_LOOKAHEAD_STEPS = 2_000
MAX_TRAVEL_STEPS = 1_000_000
MAX_PLATOON_CAP = 1_000
MAX_QUEUE_STATES = 4_000  # queue lengths in a dynamic program
MAX_TABLE_CELLS = 50_000_000  # entries of one hub's decision table
MAX_FITTING_EPISODES = 10_000
MAX_SEED = 2**63 - 1
MAX_BOUND_VARIABLES = 2_000_000
BOUND_SECONDS = 600.0  # for one episode, unless --time-limit says otherwise
MAX_TRIPS = 200_000
MAX_TRIP_LEGS = 2_000_000  # of all trips of a schedule
MAX_SCHEDULE_DAYS = 31  # from the first start to the last; also of one trip, and of its waiting
MAX_SCHEDULE_SLOTS = 500_000_000  # seconds at which some truck could leave, on all roads
