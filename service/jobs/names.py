"""Names that DBOS stores with unfinished work. Changing one strands the jobs that carry it.

A workflow whose steps must change gets a new name, and the old one stays registered beside it.
"""

APPLICATION = "fractile"
# Left to itself, DBOS would use a hash of the code and ignore work queued by any other build.
APPLICATION_VERSION = "1"
JOB_WORKFLOW, CHUNK_WORKFLOW = "job.v1", "chunk.v1"
JOB_QUEUE, CHUNK_QUEUE = "jobs", "chunks"
