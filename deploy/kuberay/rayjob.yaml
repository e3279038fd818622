# One hunt on a cluster of its own. It needs KubeRay 1.6, storage.yaml and the secret colony-token.
# KubeRay does not retry a RayJob whose head has been silent for 300 s (JobStatusCheckTimeoutExceeded),
# whatever backoffLimit says. A hunt that must outlive any loss belongs on raycluster.yaml.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: colony-hunt-32
spec:
  # Repeating a hunt's command resumes it, so a retry goes on from the last checkpoint.
  entrypoint: colony hunt 32 --run-dir /runs/hunt-32 --address auto
  backoffLimit: 100
  shutdownAfterJobFinishes: true
  runtimeEnvYAML: |
    env_vars:
      RAY_JOB_STOP_WAIT_TIME_S: "120"
  rayClusterSpec:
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
          # Kubernetes would wait those same 300 s before it replaced a head whose node is lost.
          tolerations:
            - {key: node.kubernetes.io/unreachable, operator: Exists, effect: NoExecute, tolerationSeconds: 30}
            - {key: node.kubernetes.io/not-ready, operator: Exists, effect: NoExecute, tolerationSeconds: 30}
          containers:
            - name: head
              image: &image colony:0.3.0  # Name the copy in your registry.
              resources:
                requests: {cpu: "2", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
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
