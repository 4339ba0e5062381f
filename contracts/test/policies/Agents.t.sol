// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {
    AgentIsRevoked,
    AlreadyRevoked,
    NotAPolicy,
    NotAuthorized
} from "../../interfaces/Errors.sol";
import {IAgentRegistry} from "../../interfaces/IAgentRegistry.sol";
import {Status, Terms} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {PoliciesTest} from "../helpers/PoliciesTest.sol";
import {VM} from "../helpers/Vm.sol";

contract AgentsTest is PoliciesTest {
    function testOnlyItsOwnerCanRegisterAnId(address squatter, uint96 tail) public {
        VM.assume(squatter != owner);
        id = _idOf(owner, tail);
        VM.prank(squatter);
        VM.expectRevert(IAgentRegistry.NotAgentOwner.selector);
        agents.registerAgent(id, _none(), agent);
        VM.assertFalse(agents.isActive(id));

        _registerAgent(_none());
        VM.assertTrue(agents.isActive(id));
    }

    function testAnIdAndAKeyAreRegisteredOnce() public {
        _registerAgent(_none());
        _revokeAgent();
        VM.expectRevert(IAgentRegistry.AgentExists.selector);
        _registerAgent(_none());

        id = _idOf(owner, 2);
        VM.expectRevert(IAgentRegistry.KeyUnusable.selector);
        _registerAgent(_none());
        agent = address(0);
        VM.expectRevert(IAgentRegistry.KeyUnusable.selector);
        _registerAgent(_none());
    }

    function testAnOwnerMayActForManyAgents() public {
        for (uint96 i; i < 2; ++i) {
            VM.prank(owner);
            agents.registerAgent(_idOf(owner, i), _none());
        }
        _revokeAgent();
        VM.assertFalse(agents.isActive(id));
        VM.assertTrue(agents.isActive(_idOf(owner, 0)));
        VM.assertEq(agents.agentOf(id).key, owner);

        id = _idOf(owner, 0);
        _revokeAgent();
        VM.assertFalse(agents.isActive(id));
    }

    function testOnlyAnActiveAgentIsChangedOrAllowedACall() public {
        address policy = _limitPolicy(1);
        (IAgentRegistry.Verdict verdict,) = agents.check(id, payee, 0, "");
        VM.assertEq(uint8(verdict), uint8(IAgentRegistry.Verdict.Unregistered));
        _assertNotAdded(policy, abi.encodePacked(IAgentRegistry.NoSuchAgent.selector));

        _registerAgent(_none());
        _revokeAgent();
        _assertNotAdded(policy, abi.encodePacked(AgentIsRevoked.selector));
    }

    function testKeepsUpToEightPoliciesInOrder(uint8 removed) public {
        removed %= 8;
        address[] memory policies = new address[](8);
        for (uint256 i; i < 8; ++i) {
            policies[i] = _limitPolicy(i);
        }
        _registerAgent(policies);
        _assertNotAdded(_limitPolicy(8), abi.encodePacked(IAgentRegistry.TooManyPolicies.selector));
        _assertNotAdded(policies[7], abi.encodePacked(IAgentRegistry.PolicyListed.selector));
        _assertNotAdded(stranger, _error(NotAPolicy.selector, stranger));

        VM.prank(owner);
        agents.removePolicy(id, policies[removed]);
        address[] memory left = agents.getPolicies(id);
        VM.assertEq(left.length, 7);
        for (uint256 i; i < 7; ++i) {
            VM.assertEq(left[i], policies[i < removed ? i : i + 1]);
        }
        VM.prank(owner);
        VM.expectRevert(IAgentRegistry.PolicyNotListed.selector);
        agents.removePolicy(id, policies[removed]);
    }

    function testTheKeyCanGiveUpButNotChangeItsPolicies() public {
        address policy = _limitPolicy(1);
        _registerAgent(_only(policy));
        VM.prank(agent);
        VM.expectRevert(IAgentRegistry.NotAgentOwner.selector);
        agents.removePolicy(id, policy);
        VM.prank(agent);
        VM.expectRevert(IAgentRegistry.NotAgentOwner.selector);
        agents.addPolicy(id, address(token));
        VM.prank(stranger);
        VM.expectRevert(IAgentRegistry.NotAgentOwner.selector);
        agents.revokeAgent(id);

        VM.prank(agent);
        agents.revokeAgent(id);
        VM.assertFalse(agents.isActive(id));
    }

    function testRevokingEndsEveryGrantOfTheKeyAndNoOther(uint16 isOthers, uint8 when) public {
        address[12] memory grants;
        for (uint256 i; i < grants.length; ++i) {
            if (i == when % grants.length) _registerAgent(_none());
            Terms memory terms = _terms();
            if (isOthers >> i & 1 == 1) terms.agent = stranger;
            grants[i] = _create(terms);
        }
        _revokeAgent();
        // Resuming rewrites the newest grants' counters.
        VM.prank(owner);
        gate.setOwnerPaused(false);

        for (uint256 i; i < grants.length; ++i) {
            if (isOthers >> i & 1 == 1) {
                (uint8 reason,) = gate.check(grants[i], payee, PRICE, new bytes32[](0), NOBODY);
                VM.assertEq(reason, Reasons.ALLOW);
                continue;
            }
            _assertDenied(grants[i], PRICE, Reasons.GRANT_REVOKED);
            _assertStatus(grants[i], Status.Revoked);
            VM.assertEq(gate.stateOf(grants[i]).revokedAt, MONDAY);
        }
    }

    function testRevokingClosesThePocketForGood(bool isOlder) public {
        address grant = _filled(_floatTerms());
        for (uint256 i; isOlder && i < 8; ++i) {
            _create();
        }
        _registerAgent(_none());
        VM.assertTrue(_allows(grant, _purchase(PRICE, 0)));
        _revokeAgent();

        VM.assertFalse(_allows(grant, _purchase(PRICE, 0)));
        VM.prank(owner);
        VM.expectRevert(_error(AlreadyRevoked.selector, grant));
        gate.setPaused(grant, false);
        VM.prank(owner);
        VM.expectRevert(_error(AlreadyRevoked.selector, grant));
        gate.revoke(grant);
        gate.sweepPocket(grant);
        VM.assertEq(token.balanceOf(owner), FUNDS);
    }

    function testARevokedKeyGetsNoNewGrantAndAnEarlierRevocationKeepsItsTime() public {
        address grant = _create();
        VM.prank(owner);
        gate.revoke(grant);
        VM.warp(MONDAY + 1);
        _registerAgent(_none());
        _revokeAgent();

        VM.assertEq(gate.stateOf(grant).revokedAt, MONDAY);
        Terms memory terms = _terms();
        VM.expectRevert(AgentIsRevoked.selector);
        _create(terms);
    }

    function testNotEvenTheRegistryCanMoveTheTimeOfARevocation() public {
        address grant = _create();
        _registerAgent(_none());
        _revokeAgent();
        VM.warp(MONDAY + 1);

        VM.expectRevert(AgentIsRevoked.selector);
        _revokeAgent();
        VM.prank(address(agents));
        VM.expectRevert(AgentIsRevoked.selector);
        gate.revokeGrantsOf(owner, agent, owner);
        VM.assertEq(gate.stateOf(grant).revokedAt, MONDAY);
    }

    function testAnAgentsPoliciesDoNotBindItsPayments() public {
        _registerAgent(_only(_limitPolicy(0)));
        address grant = _create();
        _pay(grant, PRICE);
        _assertPaid(grant, 1, PRICE);
        VM.assertEq(gate.policiesPassed(grant, payee, PRICE), 0);
    }

    function testAStrangerCannotEndAnothersGrants() public {
        address grant = _create();
        VM.prank(stranger);
        agents.registerAgent(_idOf(stranger, 1), _none(), agent);
        VM.prank(stranger);
        agents.revokeAgent(_idOf(stranger, 1));
        VM.prank(stranger);
        VM.expectRevert(_error(NotAuthorized.selector, stranger));
        gate.revokeGrantsOf(owner, agent, stranger);

        _registerAgent(_none());
        _pay(grant, PRICE);
        _assertPaid(grant, 1, PRICE);
    }

    function _assertNotAdded(address policy, bytes memory cause) private {
        VM.prank(owner);
        VM.expectRevert(cause);
        agents.addPolicy(id, policy);
    }
}
