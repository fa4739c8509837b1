"""Jobs as workers see them: input to load, rows to store, and who is alive. Every method blocks and is repeatable."""

import json
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from schemas.jobs import ACTIVE
from service.grids.compression import unpack
from service.grids.pieces import Piece
from service.grids.plan import Block, Outline, Plan
from service.jobs import parts
from service.jobs.database import Database
from service.jobs.tables import items, jobs, pieces, specs, tables, workers


def _active(job_id: str) -> sa.ColumnElement[bool]:
    return sa.and_(jobs.c.id == job_id, jobs.c.status.in_(ACTIVE))


def _stored_stop(connection: sa.Connection, job_id: str, start: int) -> int | None:
    stop: int | None = connection.scalar(sa.select(pieces.c.stop).filter_by(job=job_id, start=start))
    return stop


def _blocks(connection: sa.Connection, job_id: str, start: int, stop: int) -> list[Block]:
    def rows(kept: sa.Table) -> Sequence[sa.Row[Any]]:
        overlaps = kept.c.job == job_id, kept.c.start < stop, kept.c.stop > start
        return connection.execute(kept.select().where(*overlaps).order_by("start")).all()

    listed = [Block(row.start, row.stop, parts.read(connection, items, row), is_packed=True) for row in rows(items)]
    return listed + [Block(row.start, row.stop, parts.read(connection, tables, row), row.name) for row in rows(tables)]


class WorkerStore:
    def __init__(self, database: Database, worker_timeout: float) -> None:
        self._database, self._worker_timeout = database, worker_timeout

    def is_active(self, job_id: str) -> bool:
        with self._database.transaction() as connection:
            return connection.scalar(sa.select(jobs.c.id).where(_active(job_id))) is not None

    def note_progress(self, job_id: str, fraction: float, stage: str) -> None:
        with self._database.transaction() as connection:
            connection.execute(jobs.update().where(_active(job_id)).values(fraction=fraction, stage=stage))

    def begin(self, job_id: str, start: int, stop: int) -> Plan | int | None:
        """The input for these rows; or where the piece ends, if it is stored already; or None if the job is over."""
        with self._database.transaction() as connection:
            job = connection.execute(sa.select(jobs, specs).join_from(jobs, specs).where(_active(job_id))).first()
            if job is None:
                return None
            if (stored := _stored_stop(connection, job_id, start)) is not None:
                return stored
            try:
                spec, blocks = parts.read(connection, specs, job), _blocks(connection, job_id, start, stop)
            except parts.PartsGoneError:
                return None
            # Last, since a write holds up every other on SQLite until the transaction ends.
            if job.status == "queued":
                queued = jobs.update().filter_by(id=job_id, status="queued")
                connection.execute(queued.values(status="running", started_at=self._database.now))
        return Plan(Outline(**job.outline), job.total, unpack(spec), blocks)

    def save_piece(self, job_id: str, piece: Piece) -> int | None:
        """Where the stored piece ends. If two workers solve one range, the first to store wins and both learn it."""
        score, row = piece.best or (None, None)
        values = {"job": job_id, "start": piece.start, "stop": piece.stop, "best_score": score, "best_row": row}
        values |= {"headings": json.dumps(piece.columns), "data": piece.packed().rows}
        with self._database.transaction() as connection:
            # Writing first locks the job, so that it cannot be canceled, or this piece stored, in between.
            if not connection.execute(jobs.update().where(_active(job_id)).values(done=jobs.c.done)).rowcount:
                return None
            if (stored := _stored_stop(connection, job_id, piece.start)) is not None:
                return stored
            parts.insert(connection, pieces, [values])
            connection.execute(jobs.update().filter_by(id=job_id).values(done=jobs.c.done + piece.stop - piece.start))
        return piece.stop

    def finish(self, job_id: str, error: dict[str, Any] | None) -> None:
        ending = {"status": "failed", "error": error} if error else {"status": "succeeded"}
        with self._database.transaction() as connection:
            connection.execute(jobs.update().where(_active(job_id)).values(**ending, finished_at=self._database.now))

    def expire(self, days: float) -> None:
        """Removes old jobs one at a time, so that no transaction holds up the others for long."""
        while True:
            with self._database.transaction() as connection:
                old = connection.scalar(
                    sa.select(jobs.c.id).where(jobs.c.finished_at < self._database.now - days * 86400).limit(1)
                )
                if old is None:
                    return
                connection.execute(jobs.delete().filter_by(id=old))

    def beat(self, worker_id: str, processes: int) -> None:
        now = self._database.now
        alive = self._database.insert(workers).values(id=worker_id, processes=processes, seen_at=now)
        with self._database.transaction() as connection:
            connection.execute(alive.on_conflict_do_update(index_elements=["id"], set_={"seen_at": now}))

    def retire(self, worker_id: str) -> None:
        """Lets another worker take over at once, and clears away workers that died long ago."""
        with self._database.transaction() as connection:
            long_gone = workers.c.seen_at < self._database.now - 86400
            connection.execute(workers.delete().where((workers.c.id == worker_id) | long_gone))

    def live_workers(self) -> dict[str, int]:
        """Each one's number of solver processes."""
        recent = workers.select().where(workers.c.seen_at > self._database.now - self._worker_timeout)
        with self._database.transaction() as connection:
            return {row.id: row.processes for row in connection.execute(recent)}
