# Whoever may read or make Jobs in a namespace may do the same with DeadlineJobs. Only the controller writes a status.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: laxity-view
  labels:
    {{- include "laxity.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
    rbac.authorization.k8s.io/aggregate-to-admin: 'true'
rules:
  - apiGroups: [laxity.dev]
    resources: [deadlinejobs, deadlinepools]
    verbs: [get, list, watch]
  # A dry run weighs the jobs by their priorities.
  - apiGroups: [scheduling.k8s.io]
    resources: [priorityclasses]
    verbs: [list]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: laxity-edit
  labels:
    {{- include "laxity.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
    rbac.authorization.k8s.io/aggregate-to-admin: 'true'
rules:
  - apiGroups: [laxity.dev]
    resources: [deadlinejobs]
    verbs: [create, update, patch, delete, deletecollection]
