# Written by `npm run generate` from src/api. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: deadlinepools.laxity.dev
  annotations:
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: laxity.dev
  scope: Cluster
  names:
    kind: DeadlinePool
    listKind: DeadlinePoolList
    plural: deadlinepools
    singular: deadlinepool
    shortNames:
      - dp
    categories:
      - laxity
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Policy
          type: string
          jsonPath: .spec.policy.name
        - name: Nodes
          type: integer
          jsonPath: .status.nodes.total
        - name: Max
          type: integer
          jsonPath: .spec.maxNodes
        - name: Optimum
          type: integer
          jsonPath: .status.optimum
        - name: Running
          type: integer
          jsonPath: .status.jobs.running
        - name: Waiting
          type: integer
          jsonPath: .status.jobs.waiting
        - name: At Risk
          type: integer
          jsonPath: .status.jobs.atRisk
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Desired
          type: integer
          jsonPath: .status.desiredNodes
          priority: 1
        - name: Immediate
          type: integer
          jsonPath: .status.immediateNodes
          priority: 1
        - name: Opened
          type: integer
          jsonPath: .status.machinesOpened
          priority: 1
        - name: Within Class
          type: string
          jsonPath: .status.conditions[?(@.type=="WithinClass")].status
          priority: 1
      schema:
        openAPIV3Schema:
          description: A group of like nodes that Laxity keeps as small as the deadlines of its jobs allow.
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
              properties:
                name:
                  type: string
                  maxLength: 63
            spec:
              description: What is asked for.
              type: object
              properties:
                policy:
                  description: How the pool decides what runs when.
                  type: object
                  default:
                    name: auto
                  properties:
                    name:
                      description: The online policy.
                      type: string
                      default: auto
                      enum:
                        - auto
                        - edf
                        - llf
                        - agreeable
                        - equal-duration
                        - common-deadline
                        - unit
                        - general
                        - immediate
                        - medium-fit
                    alpha:
                      description: Where loose jobs end and tight ones begin, if the policy asks.
                      type: number
                      minimum: 0
                      exclusiveMinimum: true
                      maximum: 1
                      exclusiveMaximum: true
                    optimum:
                      description: 'The optimum in slots, if known: runs semi-online, without doubling.'
                      type: integer
                      minimum: 1
                objective:
                  description: What is kept low. With Cost, jobs wait for committed and spot nodes.
                  type: string
                  default: Peak
                  enum:
                    - Peak
                    - Cost
                prices:
                  description: What dependable nodes cost.
                  type: object
                  properties:
                    nodeHour:
                      description: The price of a dependable node on demand, such as '3.06'.
                      type: string
                      maxLength: 20
                      pattern: ^[0-9]{1,9}([.][0-9]{1,9})?$
                    committedNodes:
                      description: Dependable nodes that are paid for every hour, used or not.
                      type: integer
                      default: 0
                      minimum: 0
                      maximum: 5000
                    committedNodeHour:
                      description: The price of each of those. nodeHour if not given.
                      type: string
                      maxLength: 20
                      pattern: ^[0-9]{1,9}([.][0-9]{1,9})?$
                    currency:
                      description: Only shown.
                      type: string
                      default: USD
                      minLength: 1
                      maxLength: 16
                  required:
                    - nodeHour
                spot:
                  description: Nodes of the same shape that can be taken away. Only objective Cost uses them.
                  type: object
                  properties:
                    provider:
                      description: 'Where they come from: exactly one.'
                      type: object
                      properties:
                        clusterAPI:
                          description: Scales a MachineDeployment or MachineSet.
                          type: object
                          properties:
                            kind:
                              description: What to scale.
                              type: string
                              default: MachineDeployment
                              enum:
                                - MachineDeployment
                                - MachineSet
                            namespace:
                              description: Its namespace.
                              type: string
                              minLength: 1
                            name:
                              description: Its name.
                              type: string
                              minLength: 1
                          required:
                            - namespace
                            - name
                        karpenter:
                          description: Creates spot NodeClaims. What is left out is as in the pool's own provider.
                          type: object
                          properties:
                            nodeClassRef:
                              description: The node class of each NodeClaim. The pool's own, if its provider is Karpenter too.
                              type: object
                              properties:
                                group:
                                  type: string
                                  minLength: 1
                                kind:
                                  type: string
                                  minLength: 1
                                name:
                                  type: string
                                  minLength: 1
                              required:
                                - group
                                - kind
                                - name
                            requirements:
                              description: The requirements of each NodeClaim, besides that it is spot. The pool's own, if its provider is Karpenter too.
                              type: array
                              maxItems: 100
                              items:
                                type: object
                                properties:
                                  key:
                                    type: string
                                  operator:
                                    type: string
                                    enum:
                                      - In
                                      - NotIn
                                      - Exists
                                      - DoesNotExist
                                      - Gt
                                      - Lt
                                  values:
                                    type: array
                                    items:
                                      type: string
                                required:
                                  - key
                                  - operator
                            resources:
                              description: What each NodeClaim requests, DaemonSets included. nodeResources if not given.
                              type: object
                              additionalProperties:
                                pattern: ^([0-9]+([.][0-9]*)?|[.][0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$
                                x-kubernetes-int-or-string: true
                            startupTaints:
                              description: Taints that a new node has until something removes them.
                              type: array
                              items:
                                type: object
                                properties:
                                  key:
                                    type: string
                                  value:
                                    type: string
                                  effect:
                                    type: string
                                required:
                                  - key
                                  - effect
                        placeholder:
                          description: Small pods that make the cluster's own autoscaler add nodes.
                          type: object
                          properties:
                            image:
                              description: An image that does nothing for ever, as a numeric user other than root.
                              type: string
                              default: registry.k8s.io/pause:3.10
                              minLength: 1
                            tolerations:
                              description: For the taints of the node group, besides the pool's own.
                              type: array
                              default: []
                              items:
                                type: object
                                properties:
                                  key:
                                    type: string
                                  operator:
                                    type: string
                                    enum:
                                      - Equal
                                      - Exists
                                  value:
                                    type: string
                                  effect:
                                    type: string
                        kwok:
                          description: Creates fake nodes for KWOK to run.
                          type: object
                          properties:
                            allocatable:
                              description: What each node offers.
                              type: object
                              default:
                                cpu: '4'
                                memory: 8Gi
                              additionalProperties:
                                pattern: ^([0-9]+([.][0-9]*)?|[.][0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$
                                x-kubernetes-int-or-string: true
                      x-kubernetes-validations:
                        - rule: '[has(self.clusterAPI), has(self.karpenter), has(self.placeholder), has(self.kwok)].filter(given, given).size() == 1'
                          message: give exactly one of clusterAPI, karpenter, placeholder, kwok
                    nodeHour:
                      description: The price of a spot node.
                      type: string
                      maxLength: 20
                      pattern: ^[0-9]{1,9}([.][0-9]{1,9})?$
                    maxNodes:
                      description: The most spot nodes, within the pool's own maxNodes.
                      type: integer
                      minimum: 0
                      maximum: 5000
                    nodeSelector:
                      description: The labels in which spot nodes differ from the pool's nodeSelector. Placeholders need it.
                      type: object
                      additionalProperties:
                        type: string
                  required:
                    - provider
                    - nodeHour
                provisioning:
                  description: OnDemand keeps only busy nodes. Upfront keeps a slot for every machine that the policy has opened.
                  type: string
                  default: OnDemand
                  enum:
                    - OnDemand
                    - Upfront
                provider:
                  description: 'Where nodes come from: exactly one.'
                  type: object
                  default:
                    static: {}
                  properties:
                    static:
                      description: The fixed nodes that nodeSelector matches.
                      type: object
                      properties: {}
                    clusterAPI:
                      description: Scales a MachineDeployment or MachineSet.
                      type: object
                      properties:
                        kind:
                          description: What to scale.
                          type: string
                          default: MachineDeployment
                          enum:
                            - MachineDeployment
                            - MachineSet
                        namespace:
                          description: Its namespace.
                          type: string
                          minLength: 1
                        name:
                          description: Its name.
                          type: string
                          minLength: 1
                      required:
                        - namespace
                        - name
                    karpenter:
                      description: Creates NodeClaims, under a NodePool that Laxity makes.
                      type: object
                      properties:
                        nodeClassRef:
                          description: The node class of each NodeClaim.
                          type: object
                          properties:
                            group:
                              type: string
                              minLength: 1
                            kind:
                              type: string
                              minLength: 1
                            name:
                              type: string
                              minLength: 1
                          required:
                            - group
                            - kind
                            - name
                        requirements:
                          description: The requirements of each NodeClaim. On-demand unless the pool names a capacity type.
                          type: array
                          default: []
                          maxItems: 100
                          items:
                            type: object
                            properties:
                              key:
                                type: string
                              operator:
                                type: string
                                enum:
                                  - In
                                  - NotIn
                                  - Exists
                                  - DoesNotExist
                                  - Gt
                                  - Lt
                              values:
                                type: array
                                items:
                                  type: string
                            required:
                              - key
                              - operator
                        resources:
                          description: What each NodeClaim requests, DaemonSets included. nodeResources if not given.
                          type: object
                          additionalProperties:
                            pattern: ^([0-9]+([.][0-9]*)?|[.][0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$
                            x-kubernetes-int-or-string: true
                        startupTaints:
                          description: Taints that a new node has until something removes them.
                          type: array
                          items:
                            type: object
                            properties:
                              key:
                                type: string
                              value:
                                type: string
                              effect:
                                type: string
                            required:
                              - key
                              - effect
                      required:
                        - nodeClassRef
                    placeholder:
                      description: Small pods that make the cluster's own autoscaler add nodes.
                      type: object
                      properties:
                        image:
                          description: An image that does nothing for ever, as a numeric user other than root.
                          type: string
                          default: registry.k8s.io/pause:3.10
                          minLength: 1
                        tolerations:
                          description: For the taints of the node group, besides the pool's own.
                          type: array
                          default: []
                          items:
                            type: object
                            properties:
                              key:
                                type: string
                              operator:
                                type: string
                                enum:
                                  - Equal
                                  - Exists
                              value:
                                type: string
                              effect:
                                type: string
                    kwok:
                      description: Creates fake nodes for KWOK to run.
                      type: object
                      properties:
                        allocatable:
                          description: What each node offers.
                          type: object
                          default:
                            cpu: '4'
                            memory: 8Gi
                          additionalProperties:
                            pattern: ^([0-9]+([.][0-9]*)?|[.][0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$
                            x-kubernetes-int-or-string: true
                  x-kubernetes-validations:
                    - rule: '[has(self.static), has(self.clusterAPI), has(self.karpenter), has(self.placeholder), has(self.kwok)].filter(given, given).size() == 1 || ([has(self.clusterAPI), has(self.karpenter), has(self.placeholder), has(self.kwok)].filter(given, given).size() == 1 && oldSelf.hasValue() && has(oldSelf.value().static))'
                      optionalOldSelf: true
                      message: give exactly one of static, clusterAPI, karpenter, placeholder, kwok
                spareNodes:
                  description: For fixed nodes. Keep runs jobs on as few as it can. Use starts a job whenever a node is free.
                  type: string
                  default: Keep
                  enum:
                    - Keep
                    - Use
                disruptionBudgets:
                  description: Makes drains wait for running jobs that are not preemptible, by a PodDisruptionBudget for each.
                  type: boolean
                  default: false
                nodeSelector:
                  description: The labels of the pool's nodes.
                  type: object
                  default: {}
                  additionalProperties:
                    type: string
                namespaceSelector:
                  description: The namespaces that may use the pool. Empty for all.
                  type: object
                  default: {}
                  properties:
                    matchLabels:
                      description: Labels that must all be there.
                      type: object
                      additionalProperties:
                        type: string
                    matchExpressions:
                      description: Requirements that must all hold.
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                          operator:
                            type: string
                            enum:
                              - In
                              - NotIn
                              - Exists
                              - DoesNotExist
                              - Gt
                              - Lt
                          values:
                            type: array
                            items:
                              type: string
                        required:
                          - key
                          - operator
                slotsPerNode:
                  description: Equal parts that a node is divided into.
                  type: integer
                  default: 1
                  minimum: 1
                  maximum: 256
                nodeResources:
                  description: What a node has free for jobs. Learned from real nodes if not given.
                  type: object
                  additionalProperties:
                    pattern: ^([0-9]+([.][0-9]*)?|[.][0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$
                    x-kubernetes-int-or-string: true
                minNodes:
                  description: Nodes that are always there.
                  type: integer
                  default: 0
                  minimum: 0
                maxNodes:
                  description: No node is added beyond it. If it is lowered, nodes go as their jobs end.
                  type: integer
                  minimum: 1
                  maximum: 5000
                nodeStartup:
                  description: A first guess at start-up time. Observed start-ups refine it.
                  type: string
                  default: 2m
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 0 && seconds <= 86400)"
                      message: must be a duration from 0s to 1d, such as 90s, 1h30m or 2d
                nodeStartupTimeout:
                  description: A node that is not usable for this long is replaced.
                  type: string
                  default: 15m
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 1 && seconds <= 86400)"
                      message: must be a duration from 1s to 1d, such as 90s, 1h30m or 2d
                idleTimeout:
                  description: How long an idle node is kept.
                  type: string
                  default: 30s
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 0 && seconds <= 31536000)"
                      message: must be a duration from 0s to 365d, such as 90s, 1h30m or 2d
                safetyMargin:
                  description: Jobs are planned to finish this much early, where they have room.
                  type: string
                  default: 1m
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 0 && seconds <= 31536000)"
                      message: must be a duration from 0s to 365d, such as 90s, 1h30m or 2d
                reserveRetries:
                  description: 'The default for its jobs: whole further attempts to keep room for.'
                  type: integer
                  default: 0
                  minimum: 0
                  maximum: 100
                preemptionCost:
                  description: Run time that a job loses by saving and resuming.
                  type: string
                  default: 30s
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 0 && seconds <= 86400)"
                      message: must be a duration from 0s to 1d, such as 90s, 1h30m or 2d
                horizon:
                  description: How long a past peak counts towards the optimum.
                  type: string
                  default: 30d
                  minLength: 2
                  maxLength: 40
                  pattern: ^([0-9]{1,9}d)?([0-9]{1,9}h)?([0-9]{1,9}m)?([0-9]{1,9}s)?$
                  x-kubernetes-validations:
                    - rule: "[(((int('0' + self.find('[0-9]{1,9}d').replace('d', '')) * 24 + int('0' + self.find('[0-9]{1,9}h').replace('h', ''))) * 60 + int('0' + self.find('[0-9]{1,9}m').replace('m', ''))) * 60 + int('0' + self.find('[0-9]{1,9}s').replace('s', '')))].all(seconds, seconds >= 1 && seconds <= 31536000)"
                      message: must be a duration from 1s to 365d, such as 90s, 1h30m or 2d
              required:
                - maxNodes
              x-kubernetes-validations:
                - rule: self.minNodes <= self.maxNodes
                  message: must not exceed maxNodes
                  fieldPath: .minNodes
                - rule: has(self.prices) || (self.objective != 'Cost' && !has(self.spot))
                  message: must be given where the objective is Cost, or there is spot
                  fieldPath: .prices
                - rule: self.objective != 'Cost' || self.policy.name == 'auto'
                  message: Cost needs the policy auto, since the others go by the peak alone
                  fieldPath: .objective
                - rule: '!has(self.spot) || [has(self.provider.clusterAPI), has(self.provider.karpenter), has(self.provider.placeholder), has(self.provider.kwok)].filter(given, given).size() > 0'
                  message: needs a pool whose own provider can add nodes, to fall back on
                  fieldPath: .spot
            status:
              description: What the controller last saw and planned.
              type: object
              properties:
                observedGeneration:
                  description: The generation that this status describes.
                  type: integer
                  minimum: 0
                nodes:
                  description: Nodes by state.
                  type: object
                  properties:
                    total:
                      description: All but the spare ones, and spot orders that have no Node yet.
                      type: integer
                      minimum: 0
                    starting:
                      description: Ordered and not yet usable.
                      type: integer
                      minimum: 0
                    busy:
                      description: Running jobs.
                      type: integer
                      minimum: 0
                    idle:
                      description: Usable, with no job.
                      type: integer
                      minimum: 0
                    unusable:
                      description: Cordoned or not ready.
                      type: integer
                      minimum: 0
                    removing:
                      description: On their way out.
                      type: integer
                      minimum: 0
                    spare:
                      description: Fixed nodes that the pool does not need now.
                      type: integer
                      minimum: 0
                  required:
                    - total
                    - starting
                    - busy
                    - idle
                    - unusable
                    - removing
                    - spare
                desiredNodes:
                  description: What the plan needs now.
                  type: integer
                  minimum: 0
                usableSlots:
                  description: What jobs can have at most, without cordoned nodes and other people's pods.
                  type: integer
                  minimum: 0
                jobs:
                  description: Live jobs.
                  type: object
                  properties:
                    waiting:
                      type: integer
                      minimum: 0
                    starting:
                      type: integer
                      minimum: 0
                    running:
                      type: integer
                      minimum: 0
                    atRisk:
                      type: integer
                      minimum: 0
                  required:
                    - waiting
                    - starting
                    - running
                    - atRisk
                cost:
                  description: By spec.prices.
                  type: object
                  properties:
                    nodes:
                      description: The nodes that are paid for, by price.
                      type: object
                      properties:
                        committed:
                          type: integer
                          minimum: 0
                        onDemand:
                          type: integer
                          minimum: 0
                        spot:
                          type: integer
                          minimum: 0
                      required:
                        - committed
                        - onDemand
                        - spot
                    perHour:
                      description: What the pool costs now, with all of its commitment.
                      type: string
                    onDemandPerHour:
                      description: What the same nodes would cost on demand.
                      type: string
                  required:
                    - nodes
                    - perHour
                    - onDemandPerHour
                spot:
                  description: The pool's spot nodes.
                  type: object
                  properties:
                    nodes:
                      description: With those that are ordered.
                      type: integer
                      minimum: 0
                    stockOut:
                      description: Why no more are expected at present.
                      type: string
                    percentLastingAnHour:
                      description: What is expected of new ones, by those seen so far.
                      type: integer
                      minimum: 0
                  required:
                    - nodes
                    - percentLastingAnHour
                optimum:
                  description: The fewest nodes on which any schedule meets the deadlines seen.
                  type: integer
                  minimum: 0
                optimumSlots:
                  description: The same in slots.
                  type: integer
                  minimum: 0
                optimumIsLowerBound:
                  description: Some jobs are not preemptible, or take more than one slot.
                  type: boolean
                witness:
                  description: Why no fewer will do.
                  type: object
                  properties:
                    intervals:
                      description: The longest of the intervals.
                      type: array
                      items:
                        type: object
                        properties:
                          start:
                            type: string
                            format: date-time
                          end:
                            type: string
                            format: date-time
                        required:
                          - start
                          - end
                    work:
                      description: Slot-seconds that the jobs must do inside all the intervals.
                      type: integer
                      minimum: 0
                    length:
                      description: Seconds in all the intervals.
                      type: integer
                      minimum: 0
                    jobCount:
                      type: integer
                      minimum: 0
                    jobs:
                      description: The jobs with the most work there.
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                          work:
                            type: integer
                            minimum: 0
                        required:
                          - name
                          - work
                  required:
                    - intervals
                    - work
                    - length
                    - jobCount
                    - jobs
                immediateNodes:
                  description: What starting every job at its release would need now.
                  type: integer
                  minimum: 0
                machinesOpened:
                  description: Slots that the policy has opened, busy or not.
                  type: integer
                  minimum: 0
                epochs:
                  description: The doubling epochs that are open.
                  type: array
                  items:
                    type: object
                    properties:
                      part:
                        description: The part of the policy that doubles.
                        type: string
                      number:
                        type: integer
                        minimum: 0
                      start:
                        type: string
                        format: date-time
                      optimum:
                        description: The part's optimum when the epoch began.
                        type: integer
                        minimum: 0
                      machines:
                        description: The machines that it opened.
                        type: integer
                        minimum: 0
                    required:
                      - part
                      - number
                      - start
                      - optimum
                      - machines
                nodeShape:
                  description: Learned from the pool's nodes. Editing the pool forgets it.
                  type: object
                  properties:
                    resources:
                      description: What a node has free for jobs, after DaemonSets.
                      type: object
                      additionalProperties:
                        pattern: ^([0-9]+([.][0-9]*)?|[.][0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$
                        x-kubernetes-int-or-string: true
                    labels:
                      type: object
                      additionalProperties:
                        type: string
                    taints:
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                          value:
                            type: string
                          effect:
                            type: string
                        required:
                          - key
                          - effect
                  required:
                    - resources
                    - labels
                    - taints
                nodeStartupSeconds:
                  description: The node start-up time that the plan allows for.
                  type: integer
                  minimum: 0
                podStartupSeconds:
                  description: The pod start-up time that the plan allows for.
                  type: integer
                  minimum: 0
                memory:
                  description: What the controller needs after a restart. Not for other programs.
                  type: object
                  properties:
                    policy:
                      description: The settings for which the epochs and figures hold.
                      type: string
                    peaks:
                      type: array
                      items:
                        type: object
                        properties:
                          time:
                            type: string
                            format: date-time
                          slots:
                            type: integer
                            minimum: 0
                        required:
                          - time
                          - slots
                    figures:
                      type: object
                      additionalProperties:
                        type: number
                    nodeStartups:
                      type: array
                      items:
                        type: integer
                        minimum: 0
                    podStartups:
                      type: array
                      items:
                        type: integer
                        minimum: 0
                    spot:
                      type: object
                      properties:
                        time:
                          type: string
                          format: date-time
                        bands:
                          type: array
                          items:
                            type: object
                            properties:
                              nodes:
                                type: number
                              reclaims:
                                type: number
                            required:
                              - nodes
                              - reclaims
                      required:
                        - time
                        - bands
                  required:
                    - policy
                    - peaks
                    - figures
                    - nodeStartups
                    - podStartups
                conditions:
                  description: Ready, NodesAvailable, NodesResponding and WithinClass.
                  type: array
                  default: []
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - 'True'
                          - 'False'
                          - Unknown
                      reason:
                        type: string
                      message:
                        type: string
                      lastTransitionTime:
                        type: string
                        format: date-time
                      observedGeneration:
                        type: integer
                        minimum: 0
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
          x-kubernetes-validations:
            - rule: 'oldSelf.?status.?nodes.?total.orValue(0) == 0 || [has(oldSelf.spec.provider.clusterAPI), has(oldSelf.spec.provider.karpenter), has(oldSelf.spec.provider.placeholder), has(oldSelf.spec.provider.kwok)].filter(given, given).size() == 0 || (has(self.spec.provider.clusterAPI) == has(oldSelf.spec.provider.clusterAPI) && has(self.spec.provider.karpenter) == has(oldSelf.spec.provider.karpenter) && has(self.spec.provider.placeholder) == has(oldSelf.spec.provider.placeholder) && has(self.spec.provider.kwok) == has(oldSelf.spec.provider.kwok) && (has(self.spec.provider.clusterAPI) ? has(oldSelf.spec.provider.clusterAPI) && self.spec.provider.clusterAPI == oldSelf.spec.provider.clusterAPI : !has(oldSelf.spec.provider.clusterAPI)))'
              message: cannot be swapped while the pool has nodes; set minNodes to 0 and let the pool empty first
              fieldPath: .spec.provider
            - rule: 'oldSelf.?status.?spot.?nodes.orValue(0) == 0 || !has(oldSelf.spec.spot) || (has(self.spec.spot) && has(self.spec.spot.provider.clusterAPI) == has(oldSelf.spec.spot.provider.clusterAPI) && has(self.spec.spot.provider.karpenter) == has(oldSelf.spec.spot.provider.karpenter) && has(self.spec.spot.provider.placeholder) == has(oldSelf.spec.spot.provider.placeholder) && has(self.spec.spot.provider.kwok) == has(oldSelf.spec.spot.provider.kwok) && (has(self.spec.spot.provider.clusterAPI) ? has(oldSelf.spec.spot.provider.clusterAPI) && self.spec.spot.provider.clusterAPI == oldSelf.spec.spot.provider.clusterAPI : !has(oldSelf.spec.spot.provider.clusterAPI)))'
              message: cannot lose or swap its provider while the pool has spot nodes; set spot.maxNodes to 0 first
              fieldPath: .spec.spot
