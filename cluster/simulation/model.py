"""The cluster that is simulated."""

from pydantic import Field

from colony.models import Duration, Model

NO_ADDRESS = "a simulation runs on this machine; leave out --address, or add --no-simulate"
NOT_SIMULATED = "--cluster describes a simulated cluster; add --simulate"


class ClusterModel(Model):
    """The first three defaults are those of Ray, as `benchmarks.exchange` measures them."""

    service: Duration = Field(0.00105, description="What messaging costs the queen or a relay per exchange")
    latency: Duration = Field(0.0012, description="From sending a message to the start of its handling")
    bandwidth: float = Field(1e9, ge=1e3, description="Bytes a second, into or out of the queen or a relay")
    workers_per_node: int = Field(
        64, ge=1, description="A relay serves the workers of as few nodes as it can"
    )
    network_latency: Duration = Field(0.0001, description="Added to the latency between two nodes")
    slowdown: float = Field(1.0, ge=1e-3, le=1e6, description="A worker's time over that of a core here")
