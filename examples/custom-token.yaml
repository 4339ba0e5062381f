# Another token, any payee and fixed dates: grantgate grant create examples/custom-token.yaml --dry-run
network: base
# Use your own agent's address. This one is the localnet's.
agent: 0xe29A6a9862cCB12f21e78C35D99603035efE8e4a

token:
  address: 0x50c5725949A6F0c72E6C4a641F24049A917DB0Cb
  symbol: DAI
  decimals: 18

budget: 1200 DAI
max_payment: 0.25 DAI
limits:
  - 100 DAI and 500 payments per 30 days

payees: anyone

starts: 2040-01-01 # 00:00 UTC
expires: 2040-12-31T18:00:00-05:00
