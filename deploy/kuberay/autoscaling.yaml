# Like raycluster.yaml, but it has workers only while jobs want them: up to 32 pods of 8 cores.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: colony
spec:
  rayVersion: "2.61.0"
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2  # It tells the head the cluster's limit.
    idleTimeoutSeconds: 120
  authOptions:
    mode: token
    secretName: colony-token
  headGroupSpec:
    rayStartParams:
      num-cpus: "0"  # Leaves the head to the queen.
    template:
      spec:
        restartPolicy: Never  # The second autoscaler needs this of every pod.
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
      replicas: 0
      minReplicas: 0
      maxReplicas: 32
      rayStartParams: {}
      template:
        spec:
          securityContext: *user
          restartPolicy: Never
          containers:
            - name: worker
              image: *image
              resources:
                requests: {cpu: "8", memory: 8Gi}
                limits: {cpu: "8", memory: 8Gi}
