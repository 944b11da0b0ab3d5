"""What registers and surveys call animals, in the languages of the places where dogs have rabies."""

from rabies_agents.files.tables.words import Words

DOG_WORDS = (
    "dog dogs canine canines canis-familiaris lupus-familiaris k9 puppy puppies pup pups bitch chien chiens "
    "chienne chiot chiots canin perro perros perra canino caninos canina cão cães cachorro cachorros cadela "
    "anjing mbwa aso chó สุนัข หมา"
)
_OTHERS = {
    "cat": "cat cats feline felis kitten chat chats chatte félin gato gatos gata felino felina kucing paka "
    "pusa mèo แมว",
    "cattle": "cattle cow cows bovine bos bull calf ox heifer bovin bovins vache bovino bovinos bovina vaca "
    "sapi lembu ngombe ng'ombe โค วัว",
    "goat": "goat goats caprine chèvre caprin cabra caprino kambing mbuzi แพะ",
    "sheep": "sheep ovine lamb mouton ovin oveja ovelha ovino domba kondoo แกะ",
    "pig": "pig pigs swine porcine porc cerdo porcino porco suíno babi nguruwe สุกร หมู",
    "horse": "horse horses equine donkey cheval âne caballo cavalo equino kuda punda ม้า",
    "livestock": "livestock buffalo camel kerbau กระบือ ควาย chicken chickens poultry",
    "wildlife": "wildlife wild jackal fox wolf hyena hyaena mongoose civet genet badger raccoon skunk monkey "
    "bat bats rat rodent rabbit prairie chacal renard singe zorro murciélago morcego raposa mono kera monyet "
    "fisi bweha mwitu ลิง หนู จิ้งจอก",
}
SPECIES_HEADINGS = ("species", "animal", "animal type")
OTHER_ANIMAL_WORDS = " ".join(_OTHERS.values())
_PEOPLE = "human humans person people man woman humain homme humano humanos humana manusia binadamu มนุษย์"

_SPECIES = {name: Words(words) for name, words in {**_OTHERS, "dog": DOG_WORDS, "human": _PEOPLE}.items()}
_NOT = Words("non not other-than")


def species_of(text: str) -> str | None:
    """The English name of the animal that some text names. A wild dog is wildlife."""
    found = next((name for name, words in _SPECIES.items() if words.found_in(text)), None)
    return "other" if found and _NOT.found_in(text) else found
