# Run directories. The claim is apart from the cluster, so that they outlive it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: colony-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
