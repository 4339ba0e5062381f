import { randomBytes } from 'node:crypto'
import * as spl from '@solana/spl-token'
import { SYSVAR_CLOCK_PUBKEY, type TransactionInstruction } from '@solana/web3.js'
import { assert, expect } from 'vitest'
import type { Payment } from '../../client/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import {
  type Address,
  ANY_SIGNER,
  asCheck,
  attestationAddress,
  describeAccounts,
  describeForgeries,
  dispute,
  feedback,
  hex,
  IDL,
  key,
  marksAddress,
  NOT_A_GRANT,
  newForgeableScene,
  newScene,
  profileAddress,
  record,
  reputationAddress,
  respond,
  type Scene,
  type SwapErrors,
  vouch,
} from './support/index.js'

const net = useLocalnet()

/** An owner's grant beside a neighbour's, so that each account has a valid look-alike. */
async function setUp(scene: Scene, name: string) {
  const { keys, instruction, send } = scene
  const owner = keys.owner.address
  const payer = (await scene.party({ gas: true })).address
  const neighbour = (await scene.party({ gas: true, usdc: 1_000n * USDC })).address
  const otherAgent = (await scene.party()).address

  const ours = await scene.draft({}, { payer })
  const theirs = await scene.draft({ agent: otherAgent }, { owner: neighbour })
  await send(theirs.create)
  if (name !== 'create') await send(ours.create)

  const grant = ours.file.id
  const payee = keys.payee.address
  const pay = (changes: Partial<Payment> = {}) =>
    instruction(keys.agent.address, {
      type: 'pay',
      payments: [
        { ...scene.request(), grant, reference: hex(randomBytes(32)), proof: [], ...changes },
      ],
    })
  const recordBy = async (by: string, to: string) => {
    await send(await pay({ payee: to }), record(by, to))
    return reputationAddress(by, to)
  }
  const rater = payer
  let vouching: ReturnType<typeof vouch> | undefined
  const vouched = () => (vouching ??= vouch(scene, payee))
  const payWithEvidence = async () => {
    const { attestor, capability } = await vouched()
    await recordBy(rater, payee)
    const conditional = await scene.grant({
      validation: { capability: hex(capability), attestors: [attestor] },
      reputation: { rater, minTier: 1, unrated: 'allow' },
    })
    return scene.payInstruction(conditional)
  }
  const afterRecord = (call: TransactionInstruction) => () =>
    recordBy(rater, payee).then(() => call)
  const genuine: Record<string, () => Promise<TransactionInstruction>> = {
    create: async () => ours.create,
    pay,
    pay_with_evidence: payWithEvidence,
    check: async () => asCheck(await payWithEvidence()),
    record_payment: async () => record(rater, payee),
    give_feedback: afterRecord(feedback(rater, payee, 0, 100)),
    dispute: afterRecord(dispute(rater, payee, 0)),
    set_paused: () => instruction(owner, { type: 'pause', grant }),
    set_owner_paused: () => instruction(owner, { type: 'pauseAll' }, payer),
    revoke: () => instruction(owner, { type: 'revoke', grant }),
    async reclaim() {
      await send(
        await instruction(owner, { type: 'revoke', grant }),
        await instruction(neighbour, { type: 'revoke', grant: theirs.file.id }),
      )
      return instruction(owner, { type: 'reclaim', grant })
    },
  }
  const valid = await genuine[name]?.()
  assert(valid, `no test builds ${name}`)

  const otherToken = () => scene.newToken({ program: spl.TOKEN_PROGRAM_ID })
  const substitutes = {
    'a neighbour': () => neighbour,
    "a neighbour's agent": () => otherAgent,
    "a neighbour's grant": () => theirs.file.id,
    "a neighbour's delegate": () => scene.delegateOf(neighbour),
    "a neighbour's token account": () => scene.usdcAccountOf(neighbour),
    'the address of other terms': async () => (await scene.draft()).file.id,
    "the owner's token account": () => scene.usdcAccountOf(owner),
    "the owner's account of another token": async () => (await otherToken()).source,
    "the payee's account of another token": async () => (await otherToken()).destination,
    "the payee's wallet": () => keys.payee.address,
    async "the owner's second approved account"() {
      const spare = await scene.spareAccount(owner)
      await send(
        spl.createTransferInstruction(scene.usdcAccountOf(owner), spare, key(owner), USDC),
        spl.createApproveInstruction(spare, scene.delegateOf(owner), key(owner), USDC),
      )
      return spare
    },
    'another mint': async () => (await otherToken()).mint,
    'Token-2022': () => spl.TOKEN_2022_PROGRAM_ID,
    'the gate': () => scene.chain.gate,
    'the clock': () => SYSVAR_CLOCK_PUBKEY,
    async "a neighbour's attestation"() {
      const { attestor, capability } = await vouched()
      await send(respond(attestor, { subject: neighbour, capability }))
      return attestationAddress({ subject: neighbour, capability }, attestor)
    },
    "the attestor's profile": async () => profileAddress((await vouched()).attestor),
    "a neighbour's reputation": () => recordBy(rater, neighbour),
    "the payee's reputation with a neighbour": () => recordBy(neighbour, payee),
    async "a neighbour's marks"() {
      await recordBy(rater, neighbour)
      await send(feedback(rater, neighbour, 0, 100))
      return marksAddress(rater, neighbour, 0)
    },
    'the next page of marks': () => marksAddress(rater, payee, 1),
  } satisfies Record<string, () => Address | Promise<Address>>

  const lead = name === 'record_payment' ? [await pay()] : []
  const isCheck = name === 'check'
  return {
    valid,
    substitutes,
    refusal: (call: TransactionInstruction) =>
      isCheck ? scene.decision(call) : scene.refusal(...lead, call),
    async accept(call: TransactionInstruction) {
      if (isCheck) expect(await scene.decision(call)).toBe('Allow')
      else await send(...lead, call)
    },
  }
}

type Substitute = keyof Awaited<ReturnType<typeof setUp>>['substitutes']

const OTHER_TYPES = { "a neighbour's delegate": NOT_A_GRANT }
const DELEGATE = {
  "a neighbour's delegate": 'WrongAccount',
  "a neighbour's grant": 'InvalidAccountData',
}
const SOURCE = {
  "a neighbour's token account": 'WrongAccount',
  "the owner's second approved account": 'WrongAccount',
}
const DESTINATION = {
  "a neighbour's token account": 'PayeeAccountMissing',
  "the owner's token account": 'PayeeAccountMissing',
  "the payee's account of another token": 'PayeeAccountMissing',
  "the payee's wallet": 'PayeeAccountMissing',
}

const PAY = {
  agent: { "a neighbour's agent": 'NotAuthorized' },
  grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
  delegate: DELEGATE,
  source: SOURCE,
  mint: { 'another mint': 'WrongAccount' },
  destination: DESTINATION,
  token_program: { 'Token-2022': 'WrongAccount', 'the gate': 'WrongAccount' },
}
const EVIDENCE = {
  attestation: {
    "a neighbour's attestation": 'AttestationMissing',
    "the attestor's profile": 'RequireValidation',
  },
  reputation: {
    "a neighbour's reputation": 'ReputationMismatch',
    "the payee's reputation with a neighbour": 'ReputationMismatch',
    "a neighbour's grant": 'ReputationMismatch',
  },
}
const SYSTEM = { 'Token-2022': 'IncorrectProgramId' }
const RATE = {
  rater: { 'a neighbour': 'NotAuthorized' },
  reputation: {
    "a neighbour's reputation": 'InvalidSeeds',
    "the payee's reputation with a neighbour": 'InvalidSeeds',
    "a neighbour's grant": 'InvalidAccountData',
  },
  marks: { "a neighbour's marks": 'InvalidSeeds', 'the next page of marks': 'InvalidSeeds' },
  system_program: SYSTEM,
}

const ERRORS: SwapErrors<Substitute> = {
  create: {
    payer: ANY_SIGNER,
    owner: { 'a neighbour': 'InvalidSeeds' },
    grant: { 'the address of other terms': 'InvalidSeeds', "a neighbour's grant": 'InvalidSeeds' },
    delegate: { "a neighbour's delegate": 'InvalidSeeds' },
    source: {
      "a neighbour's token account": 'WrongAccount',
      "the owner's account of another token": 'WrongAccount',
    },
    mint: { 'another mint': 'WrongAccount' },
    token_program: { 'Token-2022': 'NotAToken', 'the gate': 'NotAToken' },
    system_program: SYSTEM,
  },
  pay: PAY,
  pay_with_evidence: { ...PAY, ...EVIDENCE },
  record_payment: {
    rater: { 'a neighbour': 'InvalidSeeds' },
    reputation: {
      "a neighbour's reputation": 'InvalidSeeds',
      "the payee's reputation with a neighbour": 'InvalidSeeds',
    },
    instructions: { 'the clock': 'InvalidArgument' },
    system_program: SYSTEM,
  },
  give_feedback: RATE,
  dispute: RATE,
  check: {
    grant: { "a neighbour's grant": 'WrongAccount', ...OTHER_TYPES },
    delegate: DELEGATE,
    source: SOURCE,
    destination: DESTINATION,
    ...EVIDENCE,
  },
  set_paused: {
    authority: { 'a neighbour': 'NotAuthorized' },
    grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
  },
  set_owner_paused: {
    payer: ANY_SIGNER,
    owner: { 'a neighbour': 'InvalidSeeds' },
    delegate: { "a neighbour's delegate": 'InvalidSeeds' },
    system_program: SYSTEM,
  },
  revoke: {
    authority: { 'a neighbour': 'NotAuthorized', "a neighbour's agent": 'NotAuthorized' },
    grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
  },
  reclaim: {
    owner: { 'a neighbour': 'NotAuthorized' },
    grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
    payer: { 'a neighbour': 'WrongAccount' },
  },
}

describeAccounts(IDL, ERRORS, async (name) => setUp(await newScene(net), name))

const GRANT = ['grant']
const PAID = ['grant', 'delegate']
const RATED = ['reputation']

describeForgeries(
  IDL,
  {
    pay: PAID,
    pay_with_evidence: PAID,
    check: PAID,
    set_paused: GRANT,
    revoke: GRANT,
    reclaim: GRANT,
    give_feedback: RATED,
    dispute: RATED,
  },
  async (name) => {
    const scene = await newForgeableScene(net)
    return { ...scene, ...(await setUp(scene, name)) }
  },
)
