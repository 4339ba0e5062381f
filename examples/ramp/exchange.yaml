# An exchange on the localnet. In a copy of this folder:
#   grantgate key new exchange.key --chain solana
#   NEWS_SECRET=$(openssl rand -hex 32) grantgate exchange exchange.yaml
domain: exchange.example
key: exchange.key
catalogue: catalogue.yaml
database: exchange.db

facilitator:
  url: http://127.0.0.1:4020
accepts:
  - network: evm-localnet
    payTo: 0xAA559ec72f89ff666F277697524d620941BDf778 # the sample merchant
    rated: true

open: true # any key may buy
licenses:
  - id: LIC-BUYER-001
    origin: https://agent.example # has the key, in /.well-known/ramp-agent.json
    subscriptions:
      127.0.0.1:8787: SUB-NEWS-2026
