{{/* Names are fixed: the controller serves the whole cluster, so there is one release. */}}
{{- define "laxity.selector" -}}
app.kubernetes.io/name: laxity
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "laxity.labels" -}}
{{ include "laxity.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "laxity.metadata" -}}
name: laxity
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "laxity.labels" . | nindent 2 }}
{{- end }}

{{- define "laxity.image" -}}
{{- with .Values.image -}}
{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end -}}
{{- end }}

{{/* Empty where `lookup` finds nothing: in `helm template`, and so in Argo CD, and in a dry run on the client. */}}
{{- define "laxity.readsCluster" -}}
{{- if lookup "v1" "Namespace" "" "kube-system" }}yes{{ end -}}
{{- end }}

{{/*
Not empty if Helm has asked a cluster for its APIs, as even a dry run does, and pools are not among them.
`helm template` asks none, and assumes a list that includes APIs which no cluster serves any more.
*/}}
{{- define "laxity.lacksCrd" -}}
{{- $apis := .Capabilities.APIVersions -}}
{{- if not (or ($apis.Has "extensions/v1beta1") ($apis.Has "laxity.dev/v1alpha1/DeadlinePool")) }}yes{{ end -}}
{{- end }}

{{/* JSON: the pools in the cluster that this release made, by name, whether or not the values still have them. */}}
{{- define "laxity.storedPools" -}}
{{- $pools := dict -}}
{{- if .Capabilities.APIVersions.Has "laxity.dev/v1alpha1/DeadlinePool" -}}
  {{- range (lookup "laxity.dev/v1alpha1" "DeadlinePool" "" "").items -}}
    {{- if eq (dig "metadata" "annotations" "meta.helm.sh/release-name" "" .) $.Release.Name -}}
      {{- $_ := set $pools .metadata.name (omit . "status") -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- toJson $pools -}}
{{- end }}

{{/*
Takes a pool's name, its values, the stored pool and the root. JSON: its spec.
A new default pool over every node uses them all. One that exists, or may exist unseen, is left as it is.
*/}}
{{- define "laxity.poolSpec" -}}
{{- $name := index . 0 }}{{ $spec := deepCopy (index . 1) }}{{ $stored := index . 2 }}{{ $root := index . 3 -}}
{{- if and (eq $name "default") (not $spec.spareNodes) -}}
  {{- $everyNode := not (or $spec.nodeSelector (omit ($spec.provider | default dict) "static")) -}}
  {{- $new := and (not $stored) (include "laxity.readsCluster" $root) -}}
  {{- if or (and $new $everyNode) (eq (dig "spec" "spareNodes" "" $stored) "Use") -}}
    {{- $_ := set $spec "spareNodes" "Use" -}}
  {{- end -}}
{{- end -}}
{{- toJson $spec -}}
{{- end }}

{{/*
Takes the root and a provider's name. Empty unless that provider is in use. A pool that has left the values still needs
it while the pool is stored, and after that while the controller keeps a ConfigMap in order to release its nodes.
*/}}
{{- define "laxity.uses" -}}
{{- $root := first . -}}
{{- $name := last . -}}
{{- $specs := values ($root.Values.pools | default dict) -}}
{{- range include "laxity.storedPools" $root | fromJson }}{{ $specs = append $specs .spec }}{{ end -}}
{{- range (lookup "v1" "ConfigMap" $root.Release.Namespace "").items -}}
  {{- if dig "metadata" "labels" "laxity.dev/pool" "" . -}}
    {{- $specs = append $specs (dig "data" "pool" "{}" . | fromJson).spec -}}
  {{- end -}}
{{- end -}}
{{- if (get $root.Values.providers $name).enabled }}yes{{ end -}}
{{- range $specs }}{{ if and . (or (hasKey (.provider | default dict) $name) (hasKey ((.spot | default dict).provider | default dict) $name)) }}yes{{ end }}{{ end -}}
{{- end }}
