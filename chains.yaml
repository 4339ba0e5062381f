# The chains that `grantgate checkpoint` and `grantgate verify --online` know. A file of your own,
# given with --chains, is laid over this one, key by key. No public node is named here: an auditor
# chooses whom to believe.
#
#   rpc              Nodes in order of preference. The later ones are fallbacks.
#   finality_blocks  EVM: how far behind the tip to read. Without it, the node's `finalized` block.
#   gate, anchors    The gate and the anchor registry, if they are not the standard ones.
version: 1
chains:
  - network: evm-localnet
    rpc: [http://127.0.0.1:8545]
    finality_blocks: 0
  - network: solana-localnet
    rpc: [http://127.0.0.1:8899]
