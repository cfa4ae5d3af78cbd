apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: scheduling
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: scheduling}
  minReplicas: 2
  maxReplicas: 20
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: AverageValue, averageValue: 500m}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: simulation
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: simulation}
  minReplicas: 1
  maxReplicas: 4
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: AverageValue, averageValue: 500m}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: optimization
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: optimization}
  minReplicas: 1
  maxReplicas: 4
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: AverageValue, averageValue: 500m}
