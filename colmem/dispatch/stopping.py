"""Runs of HiGHS that stop when told: by Ctrl-C, or by a deadline."""

import atexit
import math
import threading
from concurrent.futures import Future, wait

import highspy

from colmem.dispatch.deadline import Deadline

_STATUS = highspy.HighsModelStatus
CUT_SHORT = (_STATUS.kTimeLimit, _STATUS.kSolutionLimit)
_POLL_S = 0.1  # Ctrl-C does not break an endless wait on Windows
_GRACE_S = 0.5


def run_until(highs: highspy.Highs, deadline: Deadline) -> None:
    """Search until the deadline, or to a first solution if there is none by then."""
    highs.setOptionValue("time_limit", deadline.left_s())
    run_interruptibly(highs)
    highs.setOptionValue("time_limit", math.inf)
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    if highs.getModelStatus() == _STATUS.kTimeLimit and not found:
        highs.setOptionValue("mip_max_improving_sols", 1)
        run_interruptibly(highs)
        highs.setOptionValue("mip_max_improving_sols", highspy.kHighsIInf)


def run_interruptibly(highs: highspy.Highs) -> None:
    """Run on another thread, so that this one can take Ctrl-C at once.

    HiGHS can go many seconds without asking whether to stop. Its own `startSolve` waits for that,
    and lets only one model in the process run at a time.
    """
    ended: Future[object] = Future()

    def run() -> None:
        try:
            ended.set_result(highspy.Highs.run(highs))
        except Exception as error:
            ended.set_exception(error)

    highs.HandleUserInterrupt = True
    try:
        threading.Thread(target=run, name="HiGHS", daemon=True).start()
        while not wait([ended], _POLL_S).done:
            pass
    except BaseException:
        _abandon(highs, ended)
        raise
    ended.result()


def _abandon(highs: highspy.Highs, ended: Future[object]) -> None:
    """The run ends when it next asks. Nothing waits long for that, not even the program's exit."""

    def stop_asking() -> None:
        # A call into Python while the interpreter shuts down would abort the process.
        highs.stopCallback(highspy.cb.HighsCallbackType.kCallbackMipInterrupt)

    highs.cancelSolve()
    atexit.register(stop_asking)
    ended.add_done_callback(lambda _: atexit.unregister(stop_asking))
    wait([ended], _GRACE_S)
