import os

from pydantic import BaseModel

from service.jobs.kind import JobKind


class Nothing(BaseModel):
    pass


def warm_up():
    if os.environ.get("BREAKAGE") == "crash":
        os._exit(7)
    raise ImportError("libfeed.so is missing")


# Under the ration job's name it takes that kind's place, so no kernel is loaded first.
KINDS = (JobKind("ration", print, Nothing, warm_up=warm_up),)
