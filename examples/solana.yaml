# A grant on the Solana localnet: grantgate grant create examples/solana.yaml
network: solana-localnet
agent: AYqnMQTTAmQqRXkN6NQD6NhXqSbLUz6o2NzZxJnboS3z

budget: 50 USDC # for the grant's whole life
max_payment: 5 USDC
limits:
  - 10 USDC per day
  - 60 payments per minute

payees:
  - DDWTyXy5FG8BuYmW7wgnsP3Pqa1L8y3eKFrPTdoAXDU4 # the sample merchant

guardian: 5PPdyhG25iT3DXdRyKmFS4g7sdEkg4hKGk5c1MW7F8NA # may pause, and nothing else
expires: 30d
