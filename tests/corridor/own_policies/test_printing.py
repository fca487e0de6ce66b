import sys
import threading

from corridor.own_policies.user_code import prints_to_stderr


def test_threads_that_overlap_leave_standard_output_as_it_was(capsys):
    before, entered, may_leave = sys.stdout, threading.Event(), threading.Event()

    def policy():
        with prints_to_stderr():
            entered.set()
            may_leave.wait()
            print("second policy")

    thread = threading.Thread(target=policy)
    with prints_to_stderr():
        thread.start()
        entered.wait()
        print("first policy")
    print("program")
    may_leave.set()
    thread.join()
    assert sys.stdout is before
    assert capsys.readouterr() == ("program\n", "first policy\nsecond policy\n")
