"""The policy of the folders beside this file, which the first release wrote. Do not edit it."""

SIZES = {"Åby": 3, "Bro": 2}


class Waiting:
    information = "single-hub"
    last_step = 100

    def release(self, view):
        is_due = view.queue >= SIZES[view.hub] or view.step > self.last_step
        return view.queue * is_due
