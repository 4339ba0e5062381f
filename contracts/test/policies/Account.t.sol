// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BadSignature} from "../../interfaces/Errors.sol";
import {IAgentAccount} from "../../interfaces/IAgentAccount.sol";
import {IAgentRegistry} from "../../interfaces/IAgentRegistry.sol";
import {IGate} from "../../interfaces/IGate.sol";
import {IPolicy} from "../../interfaces/IPolicy.sol";
import {Payment, Terms} from "../../interfaces/Types.sol";
import {HostilePolicy} from "../fixtures/HostilePolicy.sol";
import {Formats} from "../helpers/Formats.sol";
import {PoliciesTest} from "../helpers/PoliciesTest.sol";
import {VM} from "../helpers/Vm.sol";

contract AccountTest is PoliciesTest {
    IAgentAccount private _account;

    function setUp() public override {
        super.setUp();
        _account = IAgentAccount(agents.accountOf(id));
        VM.deal(address(_account), 10 ether);
        _registerAgent(_none());
    }

    function testAllPoliciesMustAllowACall(uint256 value, bool inScope) public {
        value = _bound(value, 0, 2 ether);
        address limit = _add(_limitPolicy(1 ether));
        address scope = _add(_scopePolicy(_only(payee)));
        address target = inScope ? payee : stranger;
        address refuser = value > 1 ether ? limit : inScope ? address(0) : scope;

        if (refuser != address(0)) _expectDenial(IAgentRegistry.Verdict.PolicyDenied, refuser);
        _execute(target, value, "");
        VM.assertEq(target.balance, refuser == address(0) ? value : 0);
    }

    function testAPolicySeesTheWholeCallAndTheResultComesBack() public {
        address policy = _add(_limitPolicy(0));
        token.mint(address(_account), 5);
        bytes memory data = abi.encodeWithSignature("transfer(address,uint256)", payee, 5);
        VM.expectCall(policy, abi.encodeCall(IPolicy.validate, (id, address(token), 0, data)));

        VM.assertEq(_execute(address(token), 0, data), abi.encode(true));
        VM.assertEq(token.balanceOf(payee), 5);
    }

    function testAHostilePolicyDenies() public {
        address policy = _add(_hostile(HostilePolicy.Mode.Allow));
        uint8 last = uint8(type(HostilePolicy.Mode).max);
        for (uint8 mode = uint8(HostilePolicy.Mode.Refuse); mode <= last; ++mode) {
            HostilePolicy(policy).set(HostilePolicy.Mode(mode));
            _expectDenial(IAgentRegistry.Verdict.PolicyDenied, policy);
            _execute(payee, 1, "");
        }
    }

    function testOnlyTheKeyExecutesAndOnlyTheOwnerRecovers(address caller) public {
        VM.assume(caller != agent && caller != owner);
        VM.prank(caller);
        VM.expectRevert(IAgentAccount.NotAgentKey.selector);
        _account.execute(payee, 1, "");
        VM.prank(agent);
        VM.expectRevert(IAgentRegistry.NotAgentOwner.selector);
        _account.recover(payee, 1, "");

        bytes memory inner = abi.encodeCall(IAgentAccount.recover, (payee, 1, ""));
        _expectFailure(abi.encodePacked(IAgentRegistry.NotAgentOwner.selector));
        _execute(address(_account), 0, inner);
    }

    function testAfterARevocationOnlyTheOwnerMovesAnything() public {
        _add(_limitPolicy(1));
        _revokeAgent();
        _expectDenial(IAgentRegistry.Verdict.Revoked, address(0));
        _execute(payee, 1, "");

        VM.prank(owner);
        _account.recover(owner, 10 ether, "");
        VM.assertEq(owner.balance, 10 ether);
    }

    function testCallsNeitherTheGateNorTheRegistry(bytes calldata data, bool toGate) public {
        address target = toGate ? address(gate) : address(agents);
        _expectDenial(IAgentRegistry.Verdict.Forbidden, address(0));
        _execute(target, 0, data);
        _expectDenial(IAgentRegistry.Verdict.Forbidden, address(0));
        VM.prank(owner);
        _account.recover(target, 0, data);
    }

    function testCannotPayEvenAsTheAgentOfAGrantOnAnotherGate() public {
        gate = _deployGate();
        _approve(FUNDS);
        Terms memory terms = _terms();
        terms.agent = address(_account);
        Payment memory payment = _payment(_create(terms), PRICE);

        bytes[] memory calls = new bytes[](4);
        calls[0] = abi.encodeCall(IGate.pay, (payment, new bytes32[](0), ""));
        calls[1] = abi.encodeCall(IGate.payWith, (payment, new bytes32[](0), "", NOBODY, false));
        calls[2] = Formats.lite(payment, _sign(payment), NOBODY, new bytes32[](0));
        calls[3] = abi.encodeCall(IGate.batch, (calls, GAS_EACH));
        for (uint256 i; i < calls.length; ++i) {
            _expectDenial(IAgentRegistry.Verdict.Forbidden, address(0));
            _execute(address(gate), 0, calls[i]);
        }
        bytes memory signature = _sign(payment);
        VM.expectRevert(BadSignature.selector);
        _pay(payment, signature);
    }

    function testATargetCannotForgeADenial() public {
        address target = _hostile(HostilePolicy.Mode.ForgeDenial);
        _expectFailure(_denied(16, 0));
        _execute(target, 0, "");
    }

    function testTakesEtherAndSafeTransfers() public {
        VM.deal(address(this), 1);
        // solhint-disable-next-line avoid-low-level-calls
        (bool taken,) = address(_account).call{value: 1}("");
        VM.assertTrue(taken);
        uint256[] memory none;
        VM.assertTrue(_account.onERC721Received(owner, owner, 1, "") == 0x150b7a02);
        VM.assertTrue(_account.onERC1155Received(owner, owner, 1, 1, "") == 0xf23a6e61);
        VM.assertTrue(_account.onERC1155BatchReceived(owner, owner, none, none, "") == 0xbc197c81);
    }

    function _add(address policy) private returns (address) {
        VM.prank(owner);
        agents.addPolicy(id, policy);
        return policy;
    }

    function _execute(address target, uint256 value, bytes memory data)
        private
        returns (bytes memory)
    {
        VM.prank(agent);
        return _account.execute(target, value, data);
    }

    function _expectDenial(IAgentRegistry.Verdict verdict, address policy) private {
        VM.expectRevert(abi.encodeWithSelector(IAgentAccount.CallDenied.selector, verdict, policy));
    }

    function _expectFailure(bytes memory cause) private {
        VM.expectRevert(abi.encodeWithSelector(IAgentAccount.CallReverted.selector, cause));
    }
}
