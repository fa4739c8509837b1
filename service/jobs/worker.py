"""A worker: runs DBOS, shows that it is alive, takes over from workers that are not, and clears away old jobs."""

import itertools
import logging
import threading
import time
import uuid
from collections import Counter
from contextlib import suppress

from dbos import DBOS, DBOSPortableJSONSerializer, WorkflowStatus

from service.errors import ApiError
from service.jobs import names, workflows
from service.jobs.chunks import ChunkRunner
from service.jobs.database import DBOS_CONNECTIONS, Database, DatabaseDownError, StorageError
from service.jobs.worker_store import WorkerStore
from service.settings import Settings

logger = logging.getLogger("fractile")

# Jobs that one worker dispatches at a time. Any more wait their turn.
MOST_JOBS = 64
_BEATS_PER_TIMEOUT = 6
_ROUNDS_PER_CLEAN_UP = 4
# DBOS takes as long to stop as the database does to answer.
_STOP_SECONDS = 6


class Worker:
    """Runs in threads of its own, so that DBOS keeps its own event loop and leaves the HTTP one alone."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings, self._id = database, settings, uuid.uuid4().hex
        self._store = WorkerStore(database, settings.worker_timeout)
        self._interval = settings.worker_timeout / _BEATS_PER_TIMEOUT
        self._stopping, self._announced = threading.Event(), threading.Event()
        self._unbroken_since, self._concurrency = -float("inf"), 0
        self._executing, self._orphaned = Counter[str](), set[str]()
        self._threads = [threading.Thread(target=task, daemon=True) for task in (self._beat, self._work)]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Unfinished chunks stay recorded, and the next worker to look picks them up."""
        self._stopping.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(timeout=deadline - time.monotonic())
        with suppress(DatabaseDownError, StorageError):
            self._store.retire(self._id)

    def _beat(self) -> None:
        while not self._stopping.is_set():
            try:
                self._store.beat(self._id, self._settings.processes)
                self._announced.set()
            except Exception as error:
                self._unbroken_since = time.monotonic()
                if not isinstance(error, DatabaseDownError):
                    logger.exception("the heartbeat failed")
            self._stopping.wait(self._interval)

    def _work(self) -> None:
        launched, rounds = False, itertools.count()
        while not self._stopping.is_set():
            if not self._announced.wait(0.1):
                continue
            try:
                launched = launched or self._launch()
                self._recover_dead_workers()
                if next(rounds) % _ROUNDS_PER_CLEAN_UP == 0:
                    self._clean_up()
            except DatabaseDownError:
                pass
            except Exception as error:
                logger.warning("the worker will try again after: %s", error)
            self._stopping.wait(self._interval)
        DBOS.destroy()

    def _launch(self) -> bool:
        DBOS.destroy(destroy_registry=True)  # Clears what a failed launch left behind.
        DBOS(
            config={
                "name": names.APPLICATION,
                "application_version": names.APPLICATION_VERSION,
                # The default is the same in every process, which would hide whose work is whose.
                "executor_id": self._id,
                "system_database_url": self._database.url,
                "sys_db_pool_size": 10 if self._database.is_sqlite else DBOS_CONNECTIONS,
                "serializer": DBOSPortableJSONSerializer(),
                "log_level": "WARNING",
            }
        )
        workflows.register(self._store, ChunkRunner(self._store, self._settings), self._executing)
        DBOS.launch()
        DBOS.register_queue(names.JOB_QUEUE, worker_concurrency=MOST_JOBS, polling_interval_sec=workflows.POLL_SECONDS)
        logger.info("worker %s is taking jobs with %d solver processes", self._id, self._settings.processes)
        return True

    def _recover_dead_workers(self) -> None:
        # Listed before the living are, so that a worker that has just started is never taken for dead.
        pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        alive = self._store.live_workers() | {self._id: self._settings.processes}
        # DBOS keeps one such number for all workers.
        if (concurrency := max(alive.values())) != self._concurrency:
            DBOS.register_queue(
                names.CHUNK_QUEUE, worker_concurrency=concurrency, polling_interval_sec=workflows.POLL_SECONDS
            )
            self._concurrency = concurrency
        dead = {workflow.executor_id for workflow in pending if workflow.executor_id} - alive.keys()
        # After an outage everyone looks dead until they have had time to beat again.
        if dead and time.monotonic() - self._unbroken_since > self._settings.worker_timeout:
            logger.warning("taking over the work of %s", ", ".join(dead))
            DBOS.recover_workflows(list(dead))
        self._resume_orphans(pending)

    def _resume_orphans(self, pending: list[WorkflowStatus]) -> None:
        """A write that fails can end a run with nothing recorded. No other worker takes it, since this one lives.

        One that is only starting or ending looks the same for a moment, so it must be seen twice.
        """
        orphaned = {
            w.workflow_id for w in pending if w.executor_id == self._id and w.workflow_id not in self._executing
        }
        lost, self._orphaned = orphaned & self._orphaned, orphaned - self._orphaned
        for workflow in (workflow for workflow in pending if workflow.workflow_id in lost):
            logger.warning("taking up %s again", workflow.workflow_id)
            is_job = workflow.name == names.JOB_WORKFLOW
            DBOS.resume_workflow(workflow.workflow_id, queue_name=names.JOB_QUEUE if is_job else names.CHUNK_QUEUE)

    def _clean_up(self) -> None:
        self._store.expire(self._settings.job_retention_days)
        ended = DBOS.list_workflows(
            name=names.JOB_WORKFLOW, status=["SUCCESS", "ERROR"], limit=100, load_input=False, load_output=False
        )
        for workflow in ended:
            if workflow.status == "ERROR":
                self._store.finish(workflow.workflow_id, ApiError.internal().body())
        if ended:
            DBOS.delete_workflows([workflow.workflow_id for workflow in ended], delete_children=True)
