"""For the dags folder of Airflow 3. Hedgerow runs from an environment of its own."""

import subprocess
from datetime import UTC, datetime, timedelta

from airflow.sdk import dag, task

try:
    from airflow.sdk.exceptions import AirflowFailException
except ImportError:  # Before Airflow 3.2
    from airflow.exceptions import AirflowFailException

COMMAND = [
    *("/opt/hedgerow/bin/hedgerow", "batch", "/srv/hedgerow/de-en"),
    *("--inbox", "/srv/hedgerow/inbox", "--outbox", "/srv/hedgerow/outbox"),
]


@dag(
    schedule=timedelta(minutes=5),
    start_date=datetime(2026, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,
)
def hedgerow_batch() -> None:
    @task(retries=3, retry_delay=timedelta(minutes=3))
    def translate() -> None:
        done = subprocess.run(COMMAND, check=False)
        if done.returncode == 2:
            # A retry would pass over the file that was set aside, and so hide the failure.
            raise AirflowFailException("Bad input. The log has the cause.")
        done.check_returncode()

    translate()


hedgerow_batch()
