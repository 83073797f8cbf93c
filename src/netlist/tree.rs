//! Spanning forests of the circuit's graph, which give Kirchhoff's laws.

use super::circuit::{Circuit, Element, Node};

pub struct Forest {
    /// For each node but a root: its parent, the element to it, and whether that points away from the node.
    parents: Vec<Option<(Node, usize, bool)>>,
    depths: Vec<usize>,
    held: Vec<bool>,
}

impl Forest {
    /// Takes the elements in the given order, each unless it closes a loop.
    pub fn new(circuit: &Circuit, order: impl IntoIterator<Item = usize>) -> Self {
        let count = circuit.nodes.len();
        let (mut groups, mut branches): (Vec<Node>, _) =
            ((0..count).collect(), vec![Vec::new(); count]);
        let mut forest = Self {
            parents: vec![None; count],
            depths: vec![0; count],
            held: vec![false; circuit.elements.len()],
        };
        for index in order {
            let nodes = circuit.elements[index].nodes;
            let [a, b] = nodes.map(|mut node| {
                while groups[node] != node {
                    groups[node] = groups[groups[node]];
                    node = groups[node];
                }
                node
            });
            if a != b {
                (groups[a.max(b)], forest.held[index]) = (a.min(b), true);
                branches[nodes[0]].push((nodes[1], index, false));
                branches[nodes[1]].push((nodes[0], index, true));
            }
        }
        let mut pending: Vec<Node> = (0..count).filter(|&node| groups[node] == node).collect();
        while let Some(node) = pending.pop() {
            for &(child, index, forward) in &branches[node] {
                if forest.parents[node].is_none_or(|parent| parent.1 != index) {
                    (forest.parents[child], forest.depths[child]) =
                        (Some((node, index, forward)), forest.depths[node] + 1);
                    pending.push(child);
                }
            }
        }
        forest
    }

    pub fn is_root(&self, node: Node) -> bool {
        self.parents[node].is_none()
    }

    pub fn holds(&self, element: usize) -> bool {
        self.held[element]
    }

    /// The elements from the first node to the second, each with whether it points that way.
    pub fn path(&self, [mut from, mut to]: [Node; 2]) -> Option<Vec<(usize, bool)>> {
        let (mut start, mut end) = (Vec::new(), Vec::new());
        while from != to {
            let leaving = self.depths[from] >= self.depths[to];
            let (node, steps) = if leaving { (&mut from, &mut start) } else { (&mut to, &mut end) };
            let (parent, element, forward) = self.parents[*node]?;
            steps.push((element, forward == leaving));
            *node = parent;
        }
        Some(start.into_iter().chain(end.into_iter().rev()).collect())
    }
}

impl Circuit {
    /// Whether the ends of an element are joined by others that pass the test.
    pub fn is_bridged(&self, index: usize, passes: impl Fn(&Element) -> bool) -> bool {
        let others = self.all(passes).into_iter().filter(|&other| other != index);
        Forest::new(self, others).path(self.elements[index].nodes).is_some()
    }
}
