// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IValidationRegistry} from "../../interfaces/IValidationRegistry.sol";
import {RegistryTest} from "../helpers/RegistryTest.sol";
import {VM} from "../helpers/Vm.sol";

contract RegistrationTest is RegistryTest {
    function testNamespaceKeepsWhatWasRegistered(
        address creator,
        uint8 name,
        uint8 version,
        uint8 uri
    ) public {
        IValidationRegistry.Namespace memory expected = IValidationRegistry.Namespace(
            uint40(MONDAY),
            creator,
            _text("n", _bound(name, 3, 32)),
            _text("v", _bound(version, 0, 16)),
            _text("u", _bound(uri, 0, 160))
        );
        bytes32 capability = sha256(bytes(expected.name));
        VM.assertEq(registry.namespaceOf(capability).registeredAt, 0);

        VM.expectEmit(address(registry));
        emit IValidationRegistry.NamespaceRegistered(capability, creator);
        VM.prank(creator);
        registry.registerNamespace(capability, expected.name, expected.version, expected.schemaUri);

        VM.assertEq(abi.encode(registry.namespaceOf(capability)), abi.encode(expected));
    }

    function testNameHasFrom3To32Bytes() public {
        _assertRefused("", "", "", IValidationRegistry.NameTooShort.selector);
        _assertRefused("nn", "", "", IValidationRegistry.NameTooShort.selector);
        _assertRefused(_text("n", 33), "", "", IValidationRegistry.NameTooLong.selector);
        _register("nnn", "", "");
        _register(_text("n", 32), "", "");
    }

    function testNameIsMeasuredInBytes() public {
        _assertRefused(
            string.concat(_text("n", 30), unicode"€"),
            "",
            "",
            IValidationRegistry.NameTooLong.selector
        );
        _register(unicode"€", "", "");
    }

    function testNameHasNoColonInAnyPlace() public {
        for (uint256 place; place < 32; ++place) {
            string memory name = _text("n", 32);
            bytes(name)[place] = ":";
            _assertRefused(name, "", "", IValidationRegistry.NamespaceColonForbidden.selector);
        }
    }

    function testVersionHasAtMost16Bytes() public {
        _assertRefused("name", _text("v", 17), "", IValidationRegistry.VersionTooLong.selector);
        _register("name", _text("v", 16), "");
    }

    function testSchemaUriHasAtMost160Bytes() public {
        _assertRefused("name", "", _text("u", 161), IValidationRegistry.UriTooLong.selector);
        _register("name", "", _text("u", 160));
    }

    function testHashThatIsNotTheNamesIsRefused(uint8 bit) public {
        bytes32[3] memory hashes =
            [sha256("name") ^ bytes32(uint256(1) << bit), keccak256("name"), bytes32(0)];
        for (uint256 i; i < hashes.length; ++i) {
            VM.expectRevert(IValidationRegistry.NamespaceHashMismatch.selector);
            registry.registerNamespace(hashes[i], "name", "", "");
        }
    }

    function testNamespaceIsRegisteredOnlyOnce() public {
        _assertRefused("kyc", "2", "", IValidationRegistry.AlreadyRegistered.selector);

        VM.expectRevert(IValidationRegistry.AlreadyRegistered.selector);
        VM.prank(stranger);
        registry.registerNamespace(KYC, "kyc", "2", "");
    }

    function testAttestorRegistersOnlyItself(uint8 length) public {
        string memory uri = _text("u", _bound(length, 0, 100));

        VM.expectEmit(address(registry));
        emit IValidationRegistry.AttestorRegistered(stranger);
        VM.prank(stranger);
        registry.registerAttestor(uri);

        VM.assertEq(
            abi.encode(registry.profileOf(stranger)),
            abi.encode(IValidationRegistry.Profile(uint40(MONDAY), 0, 0, uri))
        );
        VM.assertEq(registry.profileOf(address(this)).registeredAt, 0);
    }

    function testDisplayNameUriHasAtMost100Bytes() public {
        VM.expectRevert(IValidationRegistry.UriTooLong.selector);
        registry.registerAttestor(_text("u", 101));
        registry.registerAttestor(_text("u", 100));
    }

    function testAttestorCannotRegisterAgainToClearItsCounters() public {
        _attest(attestor, NEVER);

        VM.expectRevert(IValidationRegistry.AlreadyRegistered.selector);
        VM.prank(attestor);
        registry.registerAttestor("");
    }

    function _register(string memory name, string memory version, string memory uri) private {
        registry.registerNamespace(sha256(bytes(name)), name, version, uri);
    }

    function _assertRefused(
        string memory name,
        string memory version,
        string memory uri,
        bytes4 cause
    ) private {
        // Hashing is a call, which would use up the expectation.
        bytes32 capability = sha256(bytes(name));
        VM.expectRevert(cause);
        registry.registerNamespace(capability, name, version, uri);
    }

    function _text(bytes1 letter, uint256 length) private pure returns (string memory text) {
        text = new string(length);
        for (uint256 i; i < length; ++i) {
            bytes(text)[i] = letter;
        }
    }
}
