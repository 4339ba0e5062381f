# A sentinel for the localnet's owner: grantgate watch examples/sentinel.yaml
# Paths start from this file's folder.
database: ../.grantgate/sentinel.db

chains:
  - network: evm-localnet
    rpc: http://127.0.0.1:8545
    owner: 0x89c3336D71c50dc7E16086d603911D76589966fb
    guardian_key: ../.grantgate/evm/guardian.key
    known_payees:
      - 0xAA559ec72f89ff666F277697524d620941BDf778 # the sample merchant
  - network: solana-localnet
    rpc: http://127.0.0.1:8899
    owner: Be1KnZypZ9ViqXLgoqoBBgumZtegePs6wRwgsJRFbCuR
    guardian_key: ../.grantgate/solana/guardian.key
    known_payees:
      - DDWTyXy5FG8BuYmW7wgnsP3Pqa1L8y3eKFrPTdoAXDU4

rules:
  - rate: 6 USDC per hour
  - new_payee: true
  - payment_over: 3 USDC
    action: alert # tell, and do not pause

# webhooks:
#   - url: http://127.0.0.1:4030/grantgate
#     secret_file: ../.grantgate/webhook.secret
