import type { Command } from 'commander'

export function addWatch(root: Command): void {
  root
    .command('watch')
    .description("follow an owner's grants, send webhooks, and pause a grant when a rule fires")
    .argument('<config>', 'the chains, rules and webhooks, in YAML or JSON')
    .option('--once', 'catch up, act and exit; the status is 1 if anything failed')
    .option('--json', 'print each event as a line of JSON, as a webhook gets it')
    .action(async (path, options) => (await import('../commands/watch.js')).watch(path, options))
}
