# A standing cluster for `colony submit`. It needs KubeRay 1.6, storage.yaml and the secret colony-token.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: colony
spec:
  rayVersion: "2.61.0"
  authOptions:
    mode: token
    secretName: colony-token
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"  # Leaves the head to the queen.
    template:
      spec:
        securityContext: &user
          runAsNonRoot: true
          runAsUser: 1000
          fsGroup: 1000
        containers:
          - name: head
            image: &image colony:0.3.0  # Name the copy in your registry.
            resources:
              requests: {cpu: "2", memory: 4Gi}
              limits: {cpu: "2", memory: 4Gi}
            lifecycle:
              postStart:  # Any command starts the job manager, so that a new head goes on with the jobs.
                exec:
                  command:
                    - sh
                    - -c
                    - (until colony jobs --address http://127.0.0.1:8265; do sleep 5; done) >/dev/null 2>&1 &
            volumeMounts:
              - {name: runs, mountPath: /runs}
        volumes:
          - name: runs
            persistentVolumeClaim:
              claimName: colony-runs
  workerGroupSpecs:
    - groupName: workers
      replicas: 4
      minReplicas: 4
      maxReplicas: 4
      rayStartParams: {}
      template:
        spec:
          securityContext: *user
          containers:
            - name: worker
              image: *image
              resources:
                requests: {cpu: "8", memory: 8Gi}
                limits: {cpu: "8", memory: 8Gi}
