import { AnchorProvider, type BN, EventParser, Program, Wallet } from '@coral-xyz/anchor'
import { TOKEN_PROGRAM_ID } from '@solana/spl-token'
import { Keypair, PublicKey } from '@solana/web3.js'
import { assert, expect, it } from 'vitest'
import { Agent, Owner, REASONS } from '../../client/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { bn, DAY, hex, IDL, key, newScene } from './support/index.js'

const net = useLocalnet()

interface StoredGrants {
  fetch(address: PublicKey): Promise<{
    head: number[]
    count: BN
    spent: BN
    used: { amount: BN }[]
    terms: { agent: PublicKey }
  }>
}

const zeros = (length: number) => Array<number>(length).fill(0)

/** A grant that is made and used with nothing but the IDL and stock Anchor. */
async function setUp() {
  const scene = await newScene(net)
  const { chain, connection, keys } = scene
  const owner = Keypair.fromSeed(keys.owner.secret)
  const agent = Keypair.fromSeed(keys.agent.secret)
  const provider = new AnchorProvider(connection, new Wallet(owner), { commitment: 'confirmed' })
  const program = new Program(IDL, provider)
  const method = (name: string, ...args: unknown[]) => {
    const builder = program.methods[name]
    assert(builder, `Anchor finds no method ${name}`)
    return builder(...args)
  }

  const unused = { window: 0, maxCount: 0, maxAmount: bn(0) }
  const terms = {
    version: bn(1),
    network: [...Buffer.from(chain.network.slice('solana:'.length))],
    salt: bn(7),
    owner: owner.publicKey,
    agent: agent.publicKey,
    token: key(scene.usdc.address),
    guardian: PublicKey.default,
    budget: bn(50n * USDC),
    maxPayment: bn(5n * USDC),
    start: bn(0),
    end: bn(net.clock.now() + DAY),
    limits: [
      { window: 60, maxCount: 10, maxAmount: bn(0) },
      { window: DAY, maxCount: 0, maxAmount: bn(3n * USDC) },
      unused,
      unused,
    ],
    payeeRoot: zeros(32),
    policyHash: zeros(32),
    conditions: {
      float: bn(0),
      capability: zeros(32),
      attestors: Array<PublicKey>(4).fill(PublicKey.default),
      rater: PublicKey.default,
      minTier: 0,
      unrated: 0,
      anyAttestor: 0,
      padding: zeros(5),
    },
  }
  const grant = scene.grantAddressOf(program.coder.types.encode('terms', terms))
  const source = scene.usdcAccountOf(owner.publicKey)
  const token = { mint: terms.token, tokenProgram: TOKEN_PROGRAM_ID }
  // Anchor works out the payer, the delegate and the system program by itself.
  await method('create', terms, { add: {} })
    .accounts({ owner: owner.publicKey, grant, source, ...token })
    .rpc()

  const payee = key(keys.payee.address)
  const delegate = scene.delegateOf(owner.publicKey)
  const accounts = { grant, delegate, source, destination: scene.usdcAccountOf(payee) }
  const payment = (amount: bigint) => [payee, bn(amount), Array<number>(32).fill(9), []]
  return {
    ...scene,
    program,
    id: grant.toBase58(),
    check: (amount: bigint) =>
      method('check', ...payment(amount), PublicKey.default)
        .accounts({ ...accounts, attestation: program.programId, reputation: program.programId })
        .view(),
    pay: (amount: bigint) =>
      method('pay', ...payment(amount))
        .accounts({ ...accounts, ...token, agent: agent.publicKey })
        .signers([agent])
        .rpc(),
    // Without generated types, Anchor knows the names of the accounts only at run time.
    fetchGrant: () => (program.account as { grant: StoredGrants }).grant.fetch(grant),
  }
}

it('creates a grant that our client reads', async () => {
  const { chain, id, keys } = await setUp()
  const { terms } = await chain.grant(id)
  assert(terms)
  expect(terms).toMatchObject({
    salt: 7n,
    owner: keys.owner.address,
    agent: keys.agent.address,
    budget: 50n * USDC,
    maxPayment: 5n * USDC,
    limits: [
      { window: 60, maxCount: 10 },
      { window: DAY, maxAmount: 3n * USDC },
    ],
  })
  expect(chain.grantId(terms)).toBe(id)
})

it('pays, and decodes the same grant and Receipt event as our client', async () => {
  const { chain, connection, fetchGrant, id, keys, pay, program } = await setUp()
  const signature = await pay(2n * USDC)
  const [receipt] = await chain.receipts(id)
  assert(receipt)

  const landed = await connection.getTransaction(signature, { maxSupportedTransactionVersion: 0 })
  const parser = new EventParser(program.programId, program.coder)
  const events = [...parser.parseLogs(landed?.meta?.logMessages ?? [])]
  expect(events.map(({ name }) => name)).toEqual(['receipt'])
  const event = events[0]?.data
  expect({
    grant: `${event.grant}`,
    payee: `${event.payee}`,
    amount: BigInt(event.amount),
    reference: hex(event.reference),
    time: Number(event.time),
    count: Number(event.count),
    spent: BigInt(event.spent),
    head: hex(event.head),
    transaction: signature,
    kind: 'payment',
  }).toEqual(receipt)

  const grant = await fetchGrant()
  expect(hex(grant.head)).toBe(receipt.head)
  expect([grant.count, grant.spent, grant.used[1]?.amount, grant.terms.agent].map(String)).toEqual([
    '1',
    '2000000',
    '2000000',
    keys.agent.address,
  ])
})

it('views a decision, with the limit that denies', async () => {
  const { check } = await setUp()
  expect(await check(3n * USDC)).toEqual({ reason: 0, limit: 0 })
  expect(await check(3n * USDC + 1n)).toEqual({ reason: REASONS.SpendingDailyExceeded, limit: 1 })
})

it("fails a denied payment with 6000 plus the reason's code", async () => {
  const { pay } = await setUp()
  const code = 6000 + REASONS.SpendingDailyExceeded
  await expect(pay(4n * USDC)).rejects.toThrow(`custom program error: 0x${code.toString(16)}`)
})

it('finds every deny reason in the IDL under that number', () => {
  // Only EVM has policy contracts.
  const { PolicyDenied, ...shared } = REASONS
  const denials = IDL.errors?.filter(({ code }) => code < 6100) ?? []
  expect(Object.fromEntries(denials.map(({ name, code }) => [name, code - 6000]))).toEqual({
    ...shared,
    RequireValidation: 99,
  })
})

it("Anchor's own Wallet signs for our owner, agent and relayer", async () => {
  const { chain, keys, party, policy, request } = await newScene(net)
  const wallet = ({ secret }: { secret: Uint8Array }) => new Wallet(Keypair.fromSeed(secret))
  const file = await new Owner(chain, wallet(keys.owner)).create(await policy())
  const relayer = chain.relayer(wallet(await party({ gas: true })))
  const receipt = await new Agent(chain, wallet(keys.agent), file).pay(request(), relayer)
  expect(receipt).toMatchObject({ count: 1, amount: USDC })
})
