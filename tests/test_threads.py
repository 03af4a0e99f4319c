import time

import pytest

from nnhmm.runtime import threads


@pytest.fixture(autouse=True, params=[1, 3])
def count(request):
    threads.use(request.param)
    yield
    threads.use(1)


def late(n):
    time.sleep(0.001 * (n % 3))
    return 12 // n


@pytest.mark.parametrize("work", [threads.each, threads.stream])
def test_results_keep_their_order_and_a_failure_reaches_the_caller(work):
    assert list(work(late, range(1, 30))) == [12 // n for n in range(1, 30)]
    with pytest.raises(ZeroDivisionError):
        list(work(late, range(5, -5, -1)))


def test_work_may_divide_itself_again():
    sums = threads.each(lambda n: sum(threads.each(late, range(1, n))), range(2, 8))
    assert sums == [12, 18, 22, 25, 27, 29]
