# The four services. The first spells out what they share. A worker has no use for more replicas than partitions.
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: fairslot-adl-ingest}
    spec:
      replicas: 2
      selector:
        matchLabels: &adl-ingest {app.kubernetes.io/name: fairslot, app.kubernetes.io/component: adl-ingest}
      template:
        metadata:
          labels: *adl-ingest
          annotations: &scrape {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
        spec:
          <<: &pod
            automountServiceAccountToken: false
            # A Service named fairslot would otherwise set FAIRSLOT_PORT, to a URL.
            enableServiceLinks: false
            securityContext:
              runAsNonRoot: true
              seccompProfile: {type: RuntimeDefault}
            volumes:
              - {name: tmp, emptyDir: {}}
              - {name: ca, secret: {secretName: fairslot, items: [{key: ca.pem, path: ca.pem}]}}
          containers:
            - <<: &container
                name: service
                image: registry.example.org/fairslot:0.1.0
                ports: [{name: http, containerPort: 8000}]
                envFrom: [{configMapRef: {name: fairslot}}]
                startupProbe: {httpGet: {path: /livez, port: http}, periodSeconds: 2, failureThreshold: 60}
                livenessProbe: {httpGet: {path: /livez, port: http}, timeoutSeconds: 5}
                readinessProbe: {httpGet: {path: /readyz, port: http}, periodSeconds: 5, timeoutSeconds: 5}
                resources:
                  requests: {cpu: 100m, memory: 256Mi}
                  limits: {memory: 2Gi}
                securityContext:
                  allowPrivilegeEscalation: false
                  readOnlyRootFilesystem: true
                  capabilities: {drop: [ALL]}
                volumeMounts:
                  - {name: tmp, mountPath: /tmp}
                  - {name: ca, mountPath: /etc/fairslot, readOnly: true}
              args: [python, -m, fairslot_adl_ingest]
              env:
                - &kafka {name: FAIRSLOT_KAFKA_PASSWORD, valueFrom: {secretKeyRef: {name: fairslot, key: kafka-password}}}
                - &redis {name: FAIRSLOT_REDIS, valueFrom: {secretKeyRef: {name: fairslot, key: redis-url}}}

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: fairslot-fair-share}
    spec:
      replicas: 2
      selector:
        matchLabels: &fair-share {app.kubernetes.io/name: fairslot, app.kubernetes.io/component: fair-share}
      template:
        metadata: {labels: *fair-share, annotations: *scrape}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [python, -m, fairslot_fair_share]
              env: [*kafka, *redis]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: fairslot-allocator}
    spec:
      replicas: 2
      selector:
        matchLabels: &allocator {app.kubernetes.io/name: fairslot, app.kubernetes.io/component: allocator}
      template:
        metadata: {labels: *allocator, annotations: *scrape}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [python, -m, fairslot_allocator]
              env: [*kafka, *redis]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: {name: fairslot-preference-collector}
    spec:
      replicas: 2
      selector:
        matchLabels: &preference-collector {app.kubernetes.io/name: fairslot, app.kubernetes.io/component: preference-collector}
      template:
        metadata: {labels: *preference-collector, annotations: *scrape}
        spec:
          <<: *pod
          containers:
            - <<: *container
              args: [python, -m, fairslot_preference_collector]
              # A new one gets requests once it has been ready. It keeps them through an outage, which makes every
              # replica unready at once, so that somebody is left to answer 503.
              startupProbe: {httpGet: {path: /readyz, port: http}, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 150}
              readinessProbe: {httpGet: {path: /livez, port: http}, periodSeconds: 5, timeoutSeconds: 5}
              # Requests still come for a moment after a pod is told to end.
              lifecycle: {preStop: {exec: {command: [sleep, "5"]}}}
              env:
                - *kafka
                - *redis
                - {name: FAIRSLOT_TOKEN_SECRET, valueFrom: {secretKeyRef: {name: fairslot, key: token-secret}}}
