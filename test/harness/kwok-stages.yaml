# How KWOK plays a kubelet in the tests. A pod's annotations say how it behaves:
#   test.laxity.dev/run-seconds   work to do, less LAXITY_EXECUTED_SECONDS (10 for a job's pod; others never end)
#   test.laxity.dev/exit-code     how it then ends (0)
#   test.laxity.dev/stop-seconds  how long it takes to obey SIGTERM (0)
# KWOK restarts a delay whenever the object changes, so delays are given as moments.
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata: { name: node-ready }
spec:
  resourceRef: { apiGroup: v1, kind: Node }
  selector:
    matchExpressions:
      - { key: '.status.conditions.[] | select(.type == "Ready") | .status', operator: NotIn, values: ['True'] }
      - { key: '.metadata.labels["test.laxity.dev/never-ready"]', operator: DoesNotExist }
  delay:
    durationFrom:
      expressionFrom: '(.metadata.creationTimestamp | fromdate) + NODE_STARTUP_SECONDS | todate'
  next:
    statusTemplate: |
      phase: Running
      conditions:
      {{ range NodeConditions }}
      - type: {{ Quote .type }}
        status: {{ Quote .status }}
        reason: {{ Quote .reason }}
        lastHeartbeatTime: {{ Quote Now }}
        lastTransitionTime: {{ Quote Now }}
      {{ end }}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata: { name: pod-start }
spec:
  resourceRef: { apiGroup: v1, kind: Pod }
  selector:
    matchExpressions:
      - { key: .metadata.deletionTimestamp, operator: DoesNotExist }
      - { key: .status.phase, operator: In, values: [Pending] }
  next:
    statusTemplate: |
      {{ $now := Quote Now }}
      phase: Running
      startTime: {{ $now }}
      conditions:
      {{ range list "Initialized" "ContainersReady" "Ready" }}
      - { type: {{ . }}, status: "True", lastTransitionTime: {{ $now }} }
      {{ end }}
      containerStatuses:
      {{ range .spec.containers }}
      - name: {{ Quote .name }}
        image: {{ Quote .image }}
        ready: true
        started: true
        restartCount: 0
        state: { running: { startedAt: {{ $now }} } }
      {{ end }}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata: { name: pod-finish }
spec:
  resourceRef: { apiGroup: v1, kind: Pod }
  selector:
    matchExpressions:
      - { key: .metadata.deletionTimestamp, operator: DoesNotExist }
      - { key: .status.phase, operator: In, values: [Running] }
      - key: >-
          .metadata | .annotations["test.laxity.dev/run-seconds"]
          // .labels["laxity.dev/job"] // .labels["batch.kubernetes.io/job-name"]
        operator: Exists
  delay:
    durationFrom:
      expressionFrom: >-
        (.status.startTime | fromdate)
        + (.metadata.annotations["test.laxity.dev/run-seconds"] // "10" | tonumber)
        - ([.spec.containers[0].env[]? | select(.name == "LAXITY_EXECUTED_SECONDS") | .value][0] // "0" | tonumber)
        | todate
  next:
    statusTemplate: |
      {{ $code := index (or .metadata.annotations dict) "test.laxity.dev/exit-code" | default "0" }}
      phase: {{ eq $code "0" | ternary "Succeeded" "Failed" }}
      containerStatuses:
      {{ range .spec.containers }}
      - name: {{ Quote .name }}
        image: {{ Quote .image }}
        ready: false
        restartCount: 0
        state:
          terminated:
            exitCode: {{ $code }}
            reason: {{ eq $code "0" | ternary "Completed" "Error" }}
            startedAt: {{ Quote $.status.startTime }}
            finishedAt: {{ Quote Now }}
      {{ end }}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata: { name: pod-stop }
spec:
  resourceRef: { apiGroup: v1, kind: Pod }
  selector:
    matchExpressions:
      - { key: .metadata.deletionTimestamp, operator: Exists }
      - { key: .status.phase, operator: In, values: [Running] }
  delay:
    durationFrom:
      expressionFrom: >-
        .metadata | (.deletionTimestamp | fromdate) - .deletionGracePeriodSeconds
        + ([.deletionGracePeriodSeconds, (.annotations["test.laxity.dev/stop-seconds"] // "0" | tonumber)] | min)
        | todate
  next:
    statusTemplate: |
      phase: Failed
      containerStatuses:
      {{ range .spec.containers }}
      - name: {{ Quote .name }}
        image: {{ Quote .image }}
        ready: false
        restartCount: 0
        state:
          terminated:
            exitCode: 143
            reason: Error
            startedAt: {{ Quote $.status.startTime }}
            finishedAt: {{ Quote Now }}
      {{ end }}
---
apiVersion: kwok.x-k8s.io/v1alpha1
kind: Stage
metadata: { name: pod-remove }
spec:
  resourceRef: { apiGroup: v1, kind: Pod }
  selector:
    matchExpressions:
      - { key: .metadata.deletionTimestamp, operator: Exists }
      - { key: .status.phase, operator: NotIn, values: [Running] }
  next:
    delete: true
