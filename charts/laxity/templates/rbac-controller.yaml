apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "laxity.metadata" . | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: laxity
  labels:
    {{- include "laxity.labels" . | nindent 4 }}
rules:
  - apiGroups: [laxity.dev]
    resources: [deadlinejobs]
    verbs: [list, watch, patch, delete]
  - apiGroups: [laxity.dev]
    resources: [deadlinepools]
    verbs: [list, watch, patch]
  - apiGroups: [laxity.dev]
    resources: [deadlinejobs/status, deadlinepools/status]
    verbs: [update]
  - apiGroups: ['']
    resources: [pods]
    verbs: [get, list, watch, create, patch, delete]
  # A gated pod's record is kept in its conditions.
  - apiGroups: ['']
    resources: [pods/status]
    verbs: [patch]
  - apiGroups: ['']
    resources: [pods/binding, events]
    verbs: [create]
  - apiGroups: ['']
    resources: [services]
    verbs: [get, create]
  - apiGroups: ['']
    resources: [nodes]
    verbs: [get, list, watch, patch]
  - apiGroups: ['']
    resources: [namespaces]
    verbs: [get, list, watch]
  - apiGroups: ['']
    resources: [resourcequotas]
    verbs: [list]
  # What decides where a pod fits.
  - apiGroups: ['']
    resources: [persistentvolumeclaims, persistentvolumes]
    verbs: [list, watch]
  # To name the node for which a volume is to be made.
  - apiGroups: ['']
    resources: [persistentvolumeclaims]
    verbs: [patch]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses, csidrivers, csinodes, csistoragecapacities, volumeattachments]
    verbs: [list, watch]
  - apiGroups: [resource.k8s.io]
    resources: [resourceclaims, resourceclaimtemplates, resourceslices, deviceclasses]
    verbs: [list, watch]
  - apiGroups: [apps]
    resources: [daemonsets]
    verbs: [list, watch]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [list, watch, patch]
  - apiGroups: [batch]
    resources: [cronjobs]
    verbs: [list, watch]
  - apiGroups: [batch]
    resources: [jobs/status]
    verbs: [patch]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [list, watch, create, delete]
  {{- if include "laxity.uses" (list . "kwok") }}
  - apiGroups: ['']
    resources: [nodes]
    verbs: [create, delete]
  {{- end }}
  {{- if include "laxity.uses" (list . "karpenter") }}
  - apiGroups: [karpenter.sh]
    resources: [nodeclaims]
    verbs: [get, list, watch, create, delete]
  - apiGroups: [karpenter.sh]
    resources: [nodepools]
    verbs: [get, create, patch, delete]
  {{- end }}
  {{- if and (include "laxity.uses" (list . "clusterAPI")) (not .Values.providers.clusterAPI.kubeconfigSecret.name) }}
  - apiGroups: [cluster.x-k8s.io, machine.openshift.io]
    resources: [machinedeployments, machinesets]
    verbs: [get, list, watch]
  - apiGroups: [cluster.x-k8s.io, machine.openshift.io]
    resources: [machinedeployments/scale, machinesets/scale]
    verbs: [patch]
  - apiGroups: [cluster.x-k8s.io, machine.openshift.io]
    resources: [machines]
    verbs: [list, watch, patch]
  # Some clusters ask for this of whoever changes a Machine's owner references.
  - apiGroups: [cluster.x-k8s.io]
    resources: [machines]
    verbs: [delete]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: laxity
  labels:
    {{- include "laxity.labels" . | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: laxity }
subjects:
  - { kind: ServiceAccount, name: laxity, namespace: {{ quote .Release.Namespace }} }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "laxity.metadata" . | nindent 2 }}
rules:
  # The copies of pools, their learned run times, and the owners of placeholder pods.
  - apiGroups: ['']
    resources: [configmaps]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [laxity]
    verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "laxity.metadata" . | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: laxity }
subjects:
  - { kind: ServiceAccount, name: laxity, namespace: {{ quote .Release.Namespace }} }
