# A gateway on the EVM localnet: grantgate gateway gateway.yaml
# Paths start from this file's folder.
grant: grant.json
rpc: http://127.0.0.1:8545
key: .grantgate/evm/agent.key # the grant's agent
signingKey: gateway.key # signs receipts, SBAs and the trust bundle
apiKeys:
  - file: api.key # or env: GATEWAY_API_KEY
database: gateway.db

allow: # private addresses that sessions may reach
  - 127.0.0.1:4021 # the sample merchant
