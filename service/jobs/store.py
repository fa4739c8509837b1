"""Jobs as their owners see them: create, read, list, cancel and delete. Every method blocks."""

import hashlib
import json
import re
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions
from dbos import error as dbos_errors

from schemas.jobs import ACTIVE, Job, JobList, Progress, Status
from service.errors import ApiError
from service.grids.compression import pack
from service.grids.pieces import Best, Piece
from service.grids.plan import Block, Outline, Plan
from service.jobs import names, parts
from service.jobs.database import Database
from service.jobs.tables import items, jobs, pieces, specs, tables

# Rows solved as arrays are so quick that queueing a smaller chunk would cost more than solving it.
_CHUNK_ROWS = 50_000


class JobStore:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._queue = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=names.APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )

    def create(self, plan: Plan, owner: str, idempotency_key: str | None) -> Job:
        """The job, its input and its place in the queue are written in one transaction."""
        job_id = uuid.uuid4().hex
        key = hashlib.sha256(idempotency_key.encode()).hexdigest() if idempotency_key else None
        spec = pack(plan.spec)
        listed = [_columns(job_id, block) for block in plan.blocks if not block.table]
        tabled = [_columns(job_id, block) | {"name": block.table} for block in plan.blocks if block.table]
        new_job = self._database.insert(jobs).values(
            id=job_id,
            owner=owner,
            idempotency_key=key,
            fingerprint=plan.fingerprint,
            outline=plan.outline._asdict(),
            status="queued",
            done=0,
            total=plan.total,
            created_at=self._database.now,
        )
        with self._database.transaction() as connection:
            row = connection.execute(new_job.on_conflict_do_nothing().returning(jobs)).first()
            if row is None:
                row = connection.execute(jobs.select().filter_by(owner=owner, idempotency_key=key)).first()
                if row is None or row.fingerprint != plan.fingerprint:
                    detail = "this Idempotency-Key was used with another body: send a new key for a new job"
                    raise ApiError("idempotency_conflict", detail)
                return _job(row)
            parts.insert(connection, specs, [{"job": job_id, "data": spec}])
            parts.insert(connection, items, listed)
            parts.insert(connection, tables, tabled)
            options: EnqueueOptions = {
                "workflow_name": names.JOB_WORKFLOW,
                "queue_name": names.JOB_QUEUE,
                "workflow_id": job_id,
                "app_version": names.APPLICATION_VERSION,
            }
            self._queue.enqueue_in_transaction(connection, options, job_id, plan.total, _CHUNK_ROWS)
        # A worker in this process, if there is one, need not wait for its next poll.
        with suppress(dbos_errors.DBOSException):
            DBOS.wake_queue(names.JOB_QUEUE)
        return _job(row)

    def get(self, job_id: str, owner: str) -> Job:
        with self._database.transaction() as connection:
            return _job(_find(connection, job_id, owner))

    def page(self, owner: str, status: Status | None, offset: int, limit: int) -> JobList:
        query = jobs.select().filter_by(owner=owner).order_by(jobs.c.created_at.desc(), jobs.c.id)
        with self._database.transaction() as connection:
            chosen = query.filter_by(status=status) if status else query
            rows = connection.execute(chosen.offset(offset).limit(limit + 1)).all()
        return JobList(jobs=[_job(row) for row in rows[:limit]], next_offset=offset + limit if rows[limit:] else None)

    def cancel(self, job_id: str, owner: str) -> Job:
        """Workers watch the status and stop by themselves. A job that has ended stays as it is."""
        with self._database.transaction() as connection:
            _find(connection, job_id, owner)
            running = jobs.update().where(jobs.c.id == job_id, jobs.c.status.in_(ACTIVE))
            connection.execute(running.values(status="canceled", finished_at=self._database.now))
            return _job(_find(connection, job_id, owner))

    def delete(self, job_id: str, owner: str) -> None:
        with self._database.transaction() as connection:
            _find(connection, job_id, owner)
            connection.execute(jobs.delete().filter_by(id=job_id))

    def contents(self, job_id: str, owner: str) -> tuple[Outline, list[Piece], list[str]]:
        """Everything about a job's rows except the rows."""
        mine = pieces.c.job == job_id
        listing = sa.select(pieces.c.start, pieces.c.stop, pieces.c.best_score, pieces.c.best_row).where(mine)
        headings = sa.select(pieces.c.headings).where(mine).group_by(pieces.c.headings)
        with self._database.transaction() as connection:
            outline = Outline(**_find(connection, job_id, owner).outline)
            entries = [
                Piece(start, stop, b"", [], None if row is None else Best(score, row))
                for start, stop, score, row in connection.execute(listing.order_by(pieces.c.start))
            ]
            texts = connection.execute(headings.order_by(sa.func.min(pieces.c.start))).scalars().all()
        return outline, entries, list(dict.fromkeys(column for text in texts for column in json.loads(text)))

    def packed_rows(self, job_id: str, start: int) -> bytes:
        stored = sa.select(*pieces.primary_key, pieces.c.data, pieces.c.more_parts)
        with self._database.transaction() as connection, suppress(parts.PartsGoneError):
            if row := connection.execute(stored.filter_by(job=job_id, start=start)).first():
                return parts.read(connection, pieces, row)
        raise ApiError("not_found", "the job was deleted while it was being read")

    def count_active(self) -> dict[str, int]:
        query = sa.select(jobs.c.status, sa.func.count()).where(jobs.c.finished_at.is_(None)).group_by(jobs.c.status)
        with self._database.transaction() as connection:
            return dict.fromkeys(ACTIVE, 0) | {status: count for status, count in connection.execute(query)}  # noqa: C416


def _columns(job_id: str, block: Block) -> dict[str, Any]:
    return {"job": job_id, "start": block.start, "stop": block.stop, "data": block.packed().data}


def _find(connection: sa.Connection, job_id: str, owner: str) -> Any:
    is_an_id = re.fullmatch("[0-9a-f]{32}", job_id)
    row = connection.execute(jobs.select().filter_by(id=job_id, owner=owner)).first() if is_an_id else None
    if row is None:
        raise ApiError(
            "not_found", "there is no such job: it may have been deleted, have expired or belong to another key"
        )
    return row


def _job(row: Any) -> Job:
    def moment(seconds: float | None) -> Any:
        return None if seconds is None else datetime.fromtimestamp(round(seconds, 3), UTC)

    within = {"fraction": row.fraction, "stage": row.stage} if row.status == "running" else {}
    return Job(
        id=row.id,
        kind=row.outline["kind"],
        problem=row.outline["problem"],
        status=row.status,
        progress=Progress(done=row.done, total=row.total, **within),
        created_at=moment(row.created_at),
        started_at=moment(row.started_at),
        finished_at=moment(row.finished_at),
        error=row.error,
    )
