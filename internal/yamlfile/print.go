package yamlfile

import (
	"io"

	"go.yaml.in/yaml/v3"
)

// Print writes a file as it was read: without comments, and with aliases expanded.
// spell gives the text of each single value, from its key and the value.
func (n *Node) Print(w io.Writer, spell func(key, value *Node) string) error {
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	if err := encoder.Encode(n.spelt(n, spell)); err != nil {
		return err
	}
	return encoder.Close()
}

func (n *Node) spelt(key *Node, spell func(key, value *Node) string) *yaml.Node {
	y := &yaml.Node{Kind: map[Kind]yaml.Kind{Empty: yaml.ScalarNode, Scalar: yaml.ScalarNode, List: yaml.SequenceNode, Map: yaml.MappingNode}[n.Kind]}
	if n.Kind == Scalar {
		y.Value = spell(key, n)
	}
	for i, item := range n.Items {
		if n.Kind == Map {
			key = n.Keys[i]
			y.Content = append(y.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: key.Text})
		}
		y.Content = append(y.Content, item.spelt(key, spell))
	}
	return y
}
