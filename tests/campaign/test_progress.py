from fastjss.campaign import progress


def test_time_left_ignores_stored_runs_and_the_start(monkeypatch):
    """The first run ends after 50 s of compiling, and the next two take 2 s each."""
    counter = progress.RunCounter(total=133, stored=100)
    for now, ended in (50, 1), (54, 2):
        monkeypatch.setattr(progress.time, "monotonic", lambda now=now: now)
        counter.count(ended, failed=ended - 1)
    assert str(counter) == "103 of 133 runs done, 1 failed, 0:01:00 left"
