# Never down to none: a worker also takes the submits, and reports the depth.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: scheduling
  labels: {app.kubernetes.io/component: keda}
spec:
  scaleTargetRef: {name: scheduling}
  minReplicaCount: 2
  maxReplicaCount: 20
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        query: sum(max by (kind) (qanat_queue_depth{namespace="qanat", role="scheduling"}))
        threshold: "10"
        # Without an answer, the number of replicas stays as it is.
        ignoreNullValues: "false"
    # A live site gives up on a plan after five minutes, so fewer of its jobs may wait.
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        query: max(qanat_queue_depth{namespace="qanat", role="scheduling", kind="site"})
        threshold: "2"
        ignoreNullValues: "false"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: simulation
  labels: {app.kubernetes.io/component: keda}
spec:
  scaleTargetRef: {name: simulation}
  minReplicaCount: 1
  maxReplicaCount: 4
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        query: sum(max by (kind) (qanat_queue_depth{namespace="qanat", role="simulation"}))
        threshold: "4"
        # Without an answer, the number of replicas stays as it is.
        ignoreNullValues: "false"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: optimization
  labels: {app.kubernetes.io/component: keda}
spec:
  scaleTargetRef: {name: optimization}
  minReplicaCount: 1
  maxReplicaCount: 4
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        query: sum(max by (kind) (qanat_queue_depth{namespace="qanat", role="optimization"}))
        threshold: "4"
        # Without an answer, the number of replicas stays as it is.
        ignoreNullValues: "false"
