// CoreDNS with only the plugins that the tests use. The others would bring in several clouds' SDKs.
// Builds are keyed by go.sum alone, so delete the built program after a change here.
package main

import (
	"github.com/coredns/coredns/coremain"
	_ "github.com/coredns/coredns/plugin/bind"
	_ "github.com/coredns/coredns/plugin/kubernetes"
)

func main() {
	coremain.Run()
}
