import { type Command, Option } from 'commander'
import { keyOption, withJson, withRpc } from './options.js'

const PARTS = 'intent, policy, call, receipt, response, memory'

const list = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')]

export function addProof(root: Command): void {
  const load = () => import('../commands/proof.js')
  const proof = root.command('proof').description('sign intents; anchor and disclose action proofs')
  withRpc(proof.command('intent'))
    .description('sign what the agent of a grant is asked to do, for `pay --intent`')
    .argument('<grant>', 'the grant file')
    .argument('<text>', 'what to do, in words')
    .requiredOption('--out <file>', 'where to write the intent')
    .addOption(keyOption("the owner's"))
    .option('--max <amount>', 'the most for one payment, in tokens')
    .option('--payee <address>', 'who may be paid; may be repeated', list)
    .action(async (grant, text, options) => (await load()).intent(grant, text, options))
  withRpc(proof.command('anchor'))
    .description('anchor proofs under one root, and add to each file its inclusion proof')
    .argument('<files...>')
    .addOption(keyOption("the fee payer's"))
    .action(async (files, options) => (await load()).anchor(files, options))
  withJson(proof.command('disclose'))
    .description('write a copy of a proof that shows only some of its parts')
    .argument('<file>')
    .requiredOption('--out <file>', 'where to write the copy')
    .option('--show <parts>', `hide all but these: ${PARTS}`, list)
    .addOption(new Option('--withhold <parts>', 'hide these').argParser(list).conflicts('show'))
    .option('--response <file>', 'attach the response itself, for the verifier to hash')
    .action(async (file, options) => (await load()).discloseParts(file, options))
}
