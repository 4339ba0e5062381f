# A grant on the EVM localnet: grantgate grant create examples/evm.yaml
network: evm-localnet
agent: 0xe29A6a9862cCB12f21e78C35D99603035efE8e4a

budget: 50 USDC # for the grant's whole life
max_payment: 5 USDC
limits:
  - 10 USDC per day
  - 60 payments per minute

payees:
  - 0xAA559ec72f89ff666F277697524d620941BDf778 # the sample merchant

guardian: 0x726786C297FC67c8399A26d84Eb8A45353745eBd # may pause, and nothing else
expires: 30d
