import { TOKEN_2022_PROGRAM_ID } from '@solana/spl-token'
import type { TransactionInstruction } from '@solana/web3.js'
import { assert } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  type About,
  ANY_SIGNER,
  attestationAddress,
  closeRequest,
  describeAccounts,
  describeForgeries,
  namespaceAddress,
  newAttestor,
  newCapability,
  newForgeableScene,
  newName,
  newScene,
  profileAddress,
  REGISTRY_IDL,
  registerAttestor,
  registerNamespace,
  requestAddress,
  requestValidation,
  respond,
  revokeValidation,
  type Scene,
  type SwapErrors,
  sha256,
  signed,
  swapped,
  WRONG_ADDRESS,
} from './support/index.js'

const net = useLocalnet()

/** An attestor's records beside a neighbour's, so that each account has a valid look-alike. */
async function setUp(scene: Scene, name: string) {
  const { send } = scene
  const [me, neighbour] = [await newAttestor(scene), await newAttestor(scene)]
  const about = { subject: scene.keys.payee.address, capability: await newCapability(scene) }
  const otherSubject = { ...about, subject: neighbour }
  const otherCapability = { ...about, capability: await newCapability(scene) }
  const deadline = (await scene.connection.getSlot()) + 1_000_000
  const fill = (party: string, topic: About) =>
    send(requestValidation(party, topic, deadline), respond(party, topic))
  await fill(neighbour, about)
  await fill(me, otherSubject)
  await fill(me, otherCapability)
  if (name === 'close_request' || name === 'revoke_validation') await fill(me, about)

  const newcomer = scene.owner.address
  const genuine: Record<string, TransactionInstruction> = {
    register_namespace: registerNamespace(me, newName()),
    register_attestor: registerAttestor(newcomer),
    request_validation: requestValidation(me, about, deadline),
    close_request: signed(closeRequest(me, about), 'requester'),
    respond_to_validation: swapped(respond(me, about), { payer: newcomer }),
    revoke_validation: revokeValidation(me, about),
  }
  const valid = genuine[name]
  assert(valid, `no test builds ${name}`)

  const substitutes = {
    'a neighbour': () => neighbour,
    "a neighbour's profile": () => profileAddress(neighbour),
    "a neighbour's request": () => requestAddress(about, neighbour),
    "a neighbour's attestation": () => attestationAddress(about, neighbour),
    'its request about another subject': () => requestAddress(otherSubject, me),
    'its request of another capability': () => requestAddress(otherCapability, me),
    'its attestation of another subject': () => attestationAddress(otherSubject, me),
    'its attestation of another capability': () => attestationAddress(otherCapability, me),
    'another namespace': () => namespaceAddress(otherCapability.capability),
    'the address of another name': () => namespaceAddress(sha256(newName())),
    'Token-2022': () => TOKEN_2022_PROGRAM_ID,
  }
  return { valid, substitutes, refusal: scene.refusal, accept: send }
}

type Substitute = keyof Awaited<ReturnType<typeof setUp>>['substitutes']

const SYSTEM = { 'Token-2022': 'IncorrectProgramId' }
const SIGNER = { 'a neighbour': 'InvalidSeeds' }
const NAMESPACE = {
  'another namespace': 'InvalidSeeds',
  "a neighbour's profile": 'InvalidAccountData',
}
const PROFILE = {
  "a neighbour's profile": 'InvalidSeeds',
  'another namespace': 'InvalidAccountData',
}
const OTHER_ATTESTATIONS = {
  'its attestation of another subject': 'InvalidSeeds',
  'its attestation of another capability': 'InvalidSeeds',
}

const ERRORS: SwapErrors<Substitute> = {
  register_namespace: {
    creator: ANY_SIGNER,
    capability_namespace: {
      'another namespace': 'InvalidSeeds',
      'the address of another name': 'InvalidSeeds',
    },
    system_program: SYSTEM,
  },
  register_attestor: {
    attestor: SIGNER,
    attestor_profile: { "a neighbour's profile": 'InvalidSeeds' },
    system_program: SYSTEM,
  },
  request_validation: {
    requester: SIGNER,
    validation_request: {
      "a neighbour's request": 'InvalidSeeds',
      'its request about another subject': 'InvalidSeeds',
      'its request of another capability': 'InvalidSeeds',
    },
    capability_namespace: NAMESPACE,
    system_program: SYSTEM,
  },
  close_request: {
    validation_request: {
      "a neighbour's request": WRONG_ADDRESS,
      'its attestation of another subject': 'InvalidAccountData',
    },
    requester: { 'a neighbour': WRONG_ADDRESS },
  },
  respond_to_validation: {
    payer: ANY_SIGNER,
    attestor: SIGNER,
    attestation: { ...OTHER_ATTESTATIONS, "a neighbour's attestation": 'InvalidSeeds' },
    attestor_profile: PROFILE,
    capability_namespace: NAMESPACE,
    system_program: SYSTEM,
  },
  revoke_validation: {
    attestor: SIGNER,
    attestation: {
      ...OTHER_ATTESTATIONS,
      "a neighbour's attestation": 'NotOriginalAttestor',
      "a neighbour's request": 'InvalidAccountData',
    },
    attestor_profile: PROFILE,
  },
}

describeAccounts(REGISTRY_IDL, ERRORS, async (name) => setUp(await newScene(net), name))

describeForgeries(
  REGISTRY_IDL,
  {
    request_validation: ['capability_namespace'],
    close_request: ['validation_request'],
    respond_to_validation: ['attestor_profile', 'capability_namespace'],
    revoke_validation: ['attestation', 'attestor_profile'],
  },
  async (name) => {
    const scene = await newForgeableScene(net)
    return { ...scene, ...(await setUp(scene, name)) }
  },
)
