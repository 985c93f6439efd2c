# The HTTP API, inside the cluster. It speaks no TLS: that is for the Ingress or Gateway that you put before it.
apiVersion: v1
kind: Service
metadata: {name: fairslot-api}
spec:
  selector: {app.kubernetes.io/name: fairslot, app.kubernetes.io/component: preference-collector}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: fairslot-api}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: fairslot, app.kubernetes.io/component: preference-collector}
