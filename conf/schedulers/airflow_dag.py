"""For the dags folder of Airflow 3. Each run translates the partition of its logical date.

It needs spark-submit on the worker's path, and no Hedgerow there but in client mode.
"""

import json
import os
import shlex
import subprocess
import uuid
from datetime import datetime, timedelta, timezone

from airflow.sdk import ObjectStoragePath, dag, task

try:
    from airflow.sdk.exceptions import AirflowFailException
except ImportError:  # Before Airflow 3.2
    from airflow.exceptions import AirflowFailException

# It holds model/, inbox/, outbox/ and records/, and may be a URI such as s3://bucket/reviews.
ROOT = os.environ.get("HEDGEROW_ROOT", "/srv/hedgerow")
SUBMIT = os.environ.get(
    "HEDGEROW_SUBMIT",
    "spark-submit --master yarn --properties-file /opt/hedgerow/conf/spark/yarn.conf "
    "/opt/hedgerow/jobs/translate_batch.py",
)
RETRY_SECONDS = int(os.environ.get("HEDGEROW_RETRY_SECONDS", "300"))


@dag(
    schedule="@daily",
    start_date=datetime(2026, 1, 1, tzinfo=timezone.utc),
    catchup=False,
    max_active_runs=1,  # One run holds an outbox at a time.
)
def hedgerow_batch() -> None:
    @task(retries=3, retry_delay=timedelta(seconds=RETRY_SECONDS))
    def translate(logical_date: datetime | None = None) -> int:
        if logical_date is None:
            raise AirflowFailException("Trigger this with a logical date.")
        day = logical_date.strftime("%Y-%m-%d")
        # A name of its own, so that no earlier attempt's record is taken for this one's.
        file = f"{ROOT}/records/{day}-{uuid.uuid4().hex}.json"
        folders = "--inbox", f"{ROOT}/inbox", "--outbox", f"{ROOT}/outbox"
        arguments = f"{ROOT}/model", *folders, "--only", f"day={day}", "--record", file
        # Its exit status is not asked: on Kubernetes that is 0 even if the job failed.
        subprocess.run([*shlex.split(SUBMIT), *arguments], check=False)
        if not (path := ObjectStoragePath(file)).exists():
            raise RuntimeError("The job left no record. Spark's log has the cause.")
        record = json.loads(path.read_text())
        if record["status"] == "done":
            return record["lines"]
        if record["status"] in ("set_aside", "bad_rows"):
            # A retry mends neither, and would not report the bad rows again.
            raise AirflowFailException(f"Some input is not translated. See {file}.")
        raise RuntimeError(f"The job is not done: {record.get('error', record['status'])}")

    translate()


hedgerow_batch()
