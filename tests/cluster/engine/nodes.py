"""A cluster of one-core nodes on this machine. Run as a script, it obeys `add` and `remove`."""

import sys

from ray.cluster_utils import Cluster

if __name__ == "__main__":
    # The head has memory for one worker, so a second shows that the limit follows the nodes.
    size = {"num_cpus": 1, "memory": 250 * 2**20}
    cluster = Cluster(initialize_head=True, head_node_args=size | {"include_dashboard": False})
    print(cluster.address, cluster.head_node.metrics_export_port, flush=True)
    for line in sys.stdin:
        if line.strip() == "add":
            node = cluster.add_node(**size)
        else:
            cluster.remove_node(node, allow_graceful=False)
        print("done", flush=True)
    cluster.shutdown()
