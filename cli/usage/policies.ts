import type { Command } from 'commander'

export function addPolicies(_root: Command): void {}
