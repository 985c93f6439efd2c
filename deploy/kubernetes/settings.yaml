# The Kafka that you run. The Secret named fairslot has the rest: docs/deployment.md shows how to make it.
apiVersion: v1
kind: ConfigMap
metadata: {name: fairslot}
data:
  FAIRSLOT_KAFKA: kafka.example.org:9092
  FAIRSLOT_KAFKA_PROTOCOL: SASL_SSL
  FAIRSLOT_KAFKA_USERNAME: services
  FAIRSLOT_KAFKA_CA_FILE: /etc/fairslot/ca.pem
  FAIRSLOT_REPLICATION_FACTOR: "3"
  FAIRSLOT_PARTITIONS: "4"
